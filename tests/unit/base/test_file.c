#include "unit.h"

#include "base/install.h"
#include "base/textfile.h"

#include <fcntl.h>
#include <sys/stat.h>

static void assert_holds(const char *path, const char *expected)
{
    struct buffer text = {0};

    assert_int_equal(text_file_read(path, 100, &text), 0);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(a_path_that_does_not_fit_is_empty)
{
    assert_int_equal(strlen(path_format("%*s", PATH_MAX - 1, "").text), PATH_MAX - 1);
    assert_string_equal(path_format("%*s", PATH_MAX, "").text, "");
}

TEST(a_relative_path_starts_from_the_working_directory)
{
    assert_string_equal(path_absolute("a/b").text, path_format("%s/a/b", (char *)*state).text);
    assert_string_equal(path_absolute("/a").text, "/a");
}

TEST(directories_are_made_as_far_as_they_are_missing)
{
    assert_int_equal(file_make_dirs("a/b//c/"), 0);
    assert_int_equal(file_make_dirs("a/b/c"), 0);
    assert_int_equal(file_replace("a/b/c/file", "", 0), 0);
    assert_fails(file_make_dirs("a/b/c/file"), YEV_EIO, "a/b/c/file: File exists");
    assert_fails(file_make_dirs("a/b/c/file/d"), YEV_EIO, "Not a directory");
}

TEST(a_replaced_file_is_another_file)
{
    assert_int_equal(file_replace("f", BYTES("the old text")), 0);
    int fd = open("f", O_RDONLY);
    assert_true(file_is_at(fd, "f"));
    assert_int_equal(file_replace("f", BYTES("new")), 0);
    assert_false(file_is_at(fd, "f"));
    assert_holds("f", "new");
    file_close(fd);
}

TEST(a_replacement_that_fails_names_the_cause_and_leaves_no_draft)
{
    assert_fails(file_replace("absent/f", BYTES("x")), YEV_EIO, "absent/f: No such file");
    assert_int_equal(file_make_dirs("d"), 0);
    assert_fails(file_replace("d", BYTES("x")), YEV_EIO, "d: Is a directory");
    assert_int_not_equal(access("d.new", F_OK), 0);
}

TEST(files_set_aside_are_all_kept)
{
    struct path aside[20];

    for (size_t i = 0; i < COUNT_OF(aside); i++) {
        assert_int_equal(file_replace("f", &"abcdefghijklmnopqrst"[i], 1), 0);
        error_set("f is damaged");
        assert_fails(file_set_aside("f", &aside[i]), 0, "f is damaged; set aside as f.damaged-");
    }
    for (size_t i = 0; i < COUNT_OF(aside); i++) {
        assert_holds(aside[i].text, (char[]){(char)('a' + i), '\0'});
    }
    assert_fails(file_set_aside("f", &aside[0]), YEV_EIO, "it cannot be set aside");
}

TEST(a_lock_is_one_byte_and_ends_with_its_descriptor)
{
    int holder = open("f", O_RDWR | O_CREAT, 0600);
    int other = open("f", O_RDWR);

    assert_true(file_lock(holder, 1, false));
    assert_true(file_is_locked(other, 1));
    assert_false(file_is_locked(other, 2));
    assert_false(file_lock(other, 1, false));
    file_unlock(holder, 1);
    assert_false(file_is_locked(other, 1));

    assert_true(file_lock(holder, 1, true));
    file_close(holder);
    assert_true(file_lock(other, 1, false));
    file_close(other);
}

TEST(a_mapping_is_reserved_shared_and_has_its_mode)
{
    struct mapping writer = MAPPING_NONE;
    struct mapping reader = MAPPING_NONE;
    struct stat info;

    assert_int_equal(mapping_create(&writer, "m", 65536, 0666), 0);
    assert_int_equal(stat("m", &info), 0);
    assert_int_equal(info.st_mode & 0777, 0666);
    assert_true(info.st_blocks * 512 >= 65536);

    assert_int_equal(mapping_open(&reader, "m", 65536, false), 0);
    ((char *)writer.bytes)[65535] = 'x';
    assert_memory_equal((char *)reader.bytes + reader.size - 2, "\0x", 2);
    mapping_close(&reader);
    mapping_close(&writer);
}

TEST(a_mapping_that_fails_says_why_and_harms_nothing)
{
    struct mapping mapping = MAPPING_NONE;

    assert_fails(mapping_open(&mapping, "m", 1, true), YEV_ENOENT, "cannot open m");
    assert_fails(mapping_create(&mapping, "m", 0, 0600), YEV_EIO, "cannot reserve");
    assert_int_not_equal(access("m", F_OK), 0);

    assert_int_equal(file_replace("m", BYTES("abc")), 0);
    assert_fails(mapping_open(&mapping, "m", 4, true), YEV_EDAMAGED, "cut short");
    assert_fails(mapping_create(&mapping, "m", 4096, 0600), YEV_EIO, "File exists");
    assert_holds("m", "abc");
    assert_int_equal(mapping.fd, -1);
}

TEST(data_is_found_beside_the_program)
{
    struct path found;

    assert_non_null(realpath(install_data_dir("yang").text, found.text));
    assert_int_equal(access(path_format("%s/yev-events.yang", found.text).text, R_OK), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_path_that_does_not_fit_is_empty),
        scratch_test(a_relative_path_starts_from_the_working_directory),
        scratch_test(directories_are_made_as_far_as_they_are_missing),
        scratch_test(a_replaced_file_is_another_file),
        scratch_test(a_replacement_that_fails_names_the_cause_and_leaves_no_draft),
        scratch_test(files_set_aside_are_all_kept),
        scratch_test(a_lock_is_one_byte_and_ends_with_its_descriptor),
        scratch_test(a_mapping_is_reserved_shared_and_has_its_mode),
        scratch_test(a_mapping_that_fails_says_why_and_harms_nothing),
        scratch_test(data_is_found_beside_the_program),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
