#include "unit.h"

#include "redis/address.h"

TEST(each_spelling_is_read)
{
    static const struct {
        const char *text, *name;
        int port;
    } cases[] = {
        {"localhost", "localhost", 6379},         {"127.0.0.1:1", "127.0.0.1", 1},
        {"tcp://[::1]:65535", "::1", 65535},      {"redis://db", "db", 6379},
        {"/run/a:b.sock", "/run/a:b.sock", 0},    {"unix:r.sock", "r.sock", 0},
        {"unix:///run/r.sock", "/run/r.sock", 0},
    };
    struct redis_address address;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(redis_address_parse(cases[i].text, &address), 0);
        assert_string_equal(address.name, cases[i].name);
        assert_int_equal(address.port, cases[i].port);
    }
}

TEST(what_is_no_address_is_refused)
{
    struct path too_long = path_format("/%0107d", 0);
    const char *const texts[] = {
        "",           ":1",         "a:",    "a:0",           "a:65536",
        "::1",        "[::1",       "unix:", "redis://a:1/2", "redis://me@a",
        "rediss://a", too_long.text};
    struct redis_address address;

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_fails(redis_address_parse(texts[i], &address), YEV_EINVAL, "is neither HOST:PORT");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_spelling_is_read),
        cmocka_unit_test(what_is_no_address_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
