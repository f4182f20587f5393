#include "unit.h"

#include "lines.h"

#include <sys/mman.h>

/** Check each line's start and length, as "abc=3|" with "?|" for one that is too long. */
static void check_lines(int fd, const char *expected)
{
    struct lines lines = {.reader.fd = fd};
    struct buffer seen = {0};
    struct span line;

    while (!lines.reader.ended) {
        assert_int_equal(lines_fill(&lines), 0);
        assert_true(lines.text.length < LINE_MOST_BYTES + 65536);
        while (lines_next(&lines, &line)) {
            if (line.text) {
                int shown = line.length < 3 ? (int)line.length : 3;
                buffer_printf(&seen, "%.*s=%zu|", shown, line.text, line.length);
            } else {
                buffer_append_text(&seen, "?|");
            }
        }
    }
    assert_string_equal(buffer_text(&seen), expected);
    buffer_free(&seen);
    lines_free(&lines);
    close(fd);
}

static int file_of(const void *bytes, size_t count)
{
    int fd = memfd_create("lines", 0);
    assert_int_equal(pwrite(fd, bytes, count, 0), count);
    return fd;
}

static void check_file_and_pipe(const char *bytes, size_t count, const char *expected)
{
    int ends[2];

    check_lines(file_of(bytes, count), expected);
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], bytes, count), count);
    close(ends[1]);
    check_lines(ends[0], expected);
}
#define CHECK(literal, expected) check_file_and_pipe(literal, sizeof(literal) - 1, expected)

TEST(any_line_end_or_none_will_do)
{
    CHECK("", "");
    CHECK("a\n\nb\r\nc\0d\nlast", "a=1|=0|b=1|c=3|las=4|");
}

TEST(utf16_is_read_and_binary_bytes_are_not_taken_for_it)
{
    CHECK("\xff\xfeo\0n\0e\0\r\0\n\0t\0w\0o\0", "one=3|two=3|");
    CHECK("\xff\xfe\0\0 is noise\nand this is a line\n", "\xff\xfe=13|and=18|");
}

TEST(a_line_past_the_limit_is_skipped_whole)
{
    static const size_t lengths[] = {LINE_MOST_BYTES, LINE_MOST_BYTES + 1, 1,
                                     (size_t)3 * LINE_MOST_BYTES};
    struct buffer text = {0};

    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        buffer_append_text(&text, i > 0 ? "\r\n" : "");
        for (size_t left = lengths[i]; left > 0; left--) {
            buffer_append_byte(&text, 'x');
        }
    }
    check_lines(file_of(text.data, text.length), "xxx=2097152|?|x=1|?|");
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_line_end_or_none_will_do),
        cmocka_unit_test(utf16_is_read_and_binary_bytes_are_not_taken_for_it),
        cmocka_unit_test(a_line_past_the_limit_is_skipped_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
