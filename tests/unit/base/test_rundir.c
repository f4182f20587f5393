#include "unit.h"

#include "base/rundir.h"

#include <sys/stat.h>
#include <sys/un.h>

TEST(the_variable_comes_first_and_is_made_absolute)
{
    struct path expected = path_format("%s/named", (char *)*state);

    setenv("YEV_RUN_DIR", "named", 1);
    assert_string_equal(rundir_find().text, expected.text);
    assert_string_equal(rundir_default().text, expected.text);
}

TEST(the_users_directory_counts_once_a_daemon_has_run_there)
{
    setenv("YEV_RUN_DIR", "", 1);
    setenv("XDG_RUNTIME_DIR", *state, 1);
    assert_int_equal(rundir_make("yev"), 0);
    if (geteuid() == 0) {
        assert_string_equal(rundir_find().text, "/run/yev");
    }
    assert_int_equal(file_replace("yev/" RUNDIR_SETTINGS, "", 0), 0);
    assert_string_equal(rundir_find().text, path_absolute("yev").text);
}

TEST(outboxes_are_for_the_group_alone)
{
    struct stat info;

    assert_int_equal(rundir_make("a/run"), 0);
    assert_int_equal(rundir_make("a/run"), 0);
    assert_int_equal(stat("a/run/" RUNDIR_OUTBOXES, &info), 0);
    assert_int_equal(info.st_mode & 07777, S_ISGID | S_ISVTX | 0730);
}

TEST(a_lock_shows_while_it_is_held)
{
    assert_false(rundir_is_locked(".", RUNDIR_BROKER_RUNS));
    int fd = rundir_open_locks(".");
    assert_true(file_lock(fd, RUNDIR_BROKER_RUNS, false));
    assert_true(rundir_is_locked(".", RUNDIR_BROKER_RUNS));
    assert_false(rundir_is_locked(".", RUNDIR_GNMI_RUNS));
    file_close(fd);
    assert_false(rundir_is_locked(".", RUNDIR_BROKER_RUNS));
    assert_fails(rundir_open_locks("absent"), YEV_EIO, "absent/lock");
}

TEST(an_endpoint_always_fits_a_socket_address)
{
    const size_t room = sizeof((struct sockaddr_un){0}.sun_path);

    for (int length = 100; length < 112; length++) {
        struct path dir = path_format("%0*d", length, 0);
        int dir_fd;

        assert_int_equal(rundir_make(dir.text), 0);
        struct path endpoint = rundir_endpoint(dir.text, "s", &dir_fd);
        const char *path = endpoint.text + strlen("ipc://");
        assert_true(strlen(path) < room);
        assert_int_equal(file_replace(path, "", 0), 0);
        assert_int_equal(access(path_format("%s/s", dir.text).text, F_OK), 0);
        file_close(dir_fd);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_variable_comes_first_and_is_made_absolute),
        scratch_test(the_users_directory_counts_once_a_daemon_has_run_there),
        scratch_test(outboxes_are_for_the_group_alone),
        scratch_test(a_lock_shows_while_it_is_held),
        scratch_test(an_endpoint_always_fits_a_socket_address),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
