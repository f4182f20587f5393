#include "unit.h"

#include "base/rundir.h"
#include "base/settings.h"

static struct settings read_from(const char *text)
{
    struct settings settings;

    assert_int_equal(file_replace(RUNDIR_SETTINGS, text, strlen(text)), 0);
    settings_read(".", &settings);
    return settings;
}

TEST(what_is_written_is_read)
{
    struct settings written = {UINT64_MAX, false, 100, 8192, 1 << 20, {"/a=b"}, {"/c d:/e"}};
    struct settings read;

    assert_int_equal(settings_write(".", &written), 0);
    settings_read(".", &read);
    assert_int_equal(read.generation, UINT64_MAX);
    assert_false(read.validate);
    assert_int_equal(read.event_bytes, 100);
    assert_int_equal(read.outbox_bytes, 8192);
    assert_string_equal(read.state_dir.text, "/a=b");
    assert_string_equal(read.yang_path.text, "/c d:/e");
}

TEST(a_path_with_a_line_end_is_refused)
{
    struct settings settings = {.state_dir = {"/a\nvalidate=false"}};

    assert_fails(settings_write(".", &settings), YEV_EINVAL, "/a\\x0avalidate=false");
}

TEST(with_no_file_or_a_newer_one_the_defaults_stand)
{
    struct settings settings;

    settings_read(".", &settings);
    assert_true(settings.validate);
    assert_int_equal(settings.event_bytes, 65536);
    assert_int_equal(settings.outbox_bytes, 2097152);
    assert_true(read_from("yev-settings 2\nvalidate=false\n").validate);
    assert_true(read_from("").validate);
}

TEST(only_the_usable_lines_count)
{
    struct settings settings =
        read_from("yev-settings 1\nlater=1\nevent_bytes=999999999\noutbox_bytes\n\ngeneration=7");

    assert_int_equal(settings.event_bytes, 65536);
    assert_int_equal(settings.outbox_bytes, 2097152);
    assert_int_equal(settings.generation, 7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(what_is_written_is_read),
        scratch_test(a_path_with_a_line_end_is_refused),
        scratch_test(with_no_file_or_a_newer_one_the_defaults_stand),
        scratch_test(only_the_usable_lines_count),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
