#include "unit.h"

#include "sonic/endpoints.h"

static int read_xpub(const char *endpoint, bool insecure, struct endpoints *endpoints)
{
    struct path text = path_format("\xef\xbb\xbf{\"events\":\r\n{\"xpub_path\":\"%s\"}}", endpoint);

    assert_int_equal(file_replace("cfg", text.text, strlen(text.text)), 0);
    return endpoints_read("cfg", insecure, endpoints);
}

TEST(what_the_file_leaves_out_is_sonics_default)
{
    struct endpoints endpoints;

    assert_int_equal(read_xpub("ipc:///run/x", false, &endpoints), 0);
    assert_string_equal(endpoints.at[ENDPOINT_XSUB], "tcp://127.0.0.1:5570");
    assert_string_equal(endpoints.at[ENDPOINT_XPUB], "ipc:///run/x");
    assert_string_equal(endpoints.at[ENDPOINT_CONTROL], "tcp://127.0.0.1:5572");
    assert_fails(endpoints_read("absent", false, &endpoints), YEV_EIO, "absent");
}

TEST(beyond_loopback_takes_insecure)
{
    static const char *const beyond[] = {"tcp://*:1", "tcp://0.0.0.0:1", "tcp://eth0:1",
                                         "tcp://192.0.2.1:1", "tcp://127.example:1"};
    struct endpoints endpoints;

    assert_int_equal(read_xpub("tcp://127.1.2.3:1", false, &endpoints), 0);
    for (size_t i = 0; i < COUNT_OF(beyond); i++) {
        assert_fails(read_xpub(beyond[i], false, &endpoints), YEV_EINVAL, "or --insecure");
        assert_int_equal(read_xpub(beyond[i], true, &endpoints), 0);
    }
}

TEST(what_is_no_endpoint_is_named)
{
    static const char *const wrong[] = {"",
                                        "tcp://",
                                        "tcp://127.0.0.1",
                                        "tcp://127.0.0.1:0",
                                        "tcp://127.0.0.1:65536",
                                        "ipc://",
                                        "udp://127.0.0.1:1"};
    struct endpoints endpoints;

    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        assert_fails(read_xpub(wrong[i], true, &endpoints), YEV_EINVAL, "cfg: xpub_path: ");
    }
    assert_fails(read_xpub("tcp://127.0.0.1:5570", false, &endpoints), YEV_EINVAL, "are both");
    assert_fails(read_xpub("\"", false, &endpoints), YEV_EINVAL, "cfg:2: ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(what_the_file_leaves_out_is_sonics_default),
        scratch_test(beyond_loopback_takes_insecure),
        scratch_test(what_is_no_endpoint_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
