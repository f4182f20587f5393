#include "unit.h"

#include "base/text.h"
#include "base/textfile.h"

/** Send @p bytes through a pipe, @p piece of them for each read. */
static void read_in_pieces(const char *bytes, size_t count, size_t piece, struct buffer *out)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    struct text_reader reader = {.fd = ends[0]};

    for (size_t at = 0; at < count; at += piece) {
        size_t size = count - at < piece ? count - at : piece;
        assert_int_equal(write(ends[1], bytes + at, size), size);
        assert_int_equal(text_reader_read(&reader, out), 0);
    }
    close(ends[1]);
    assert_int_equal(text_reader_read(&reader, out), 0);
    assert_true(reader.ended);
    close(ends[0]);
}

TEST(every_encoding_reads_as_utf8_however_it_arrives)
{
    static const struct {
        const char *bytes;
        size_t count;
        const char *text;
    } cases[] = {
        {BYTES(""), ""},
        {BYTES("x"), "x"},
        {BYTES("x\r\n\xff"), "x\r\n\xff"},
        {BYTES("\xef\xbb\xbf"), ""},
        {BYTES("\xef\xbb\xbfxé"), "xé"},
        {BYTES("\xff\xfex\0\x3d\xd8\x00\xde"), "x😀"},
        {BYTES("\xfe\xff\0x\xd8\x3d\xde\x00"), "x😀"},
        {BYTES("x\0y\0\xe9\0"), "xyé"},
        {BYTES("\0x\0y\0\xe9"), "xyé"},
        {BYTES("\xff\xfe\0\0x\0\0\0\x00\xf6\x01\0"), "x😀"},
        {BYTES("\0\0\xfe\xff\0\0\0x\0\x01\xf6\x00"), "x😀"},
        {BYTES("x\0\0\0y\0\0\0"), "xy"},
        {BYTES("\0\0\0x\0\0\0y"), "xy"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (size_t piece = 1; piece <= 12; piece++) {
            struct buffer text = {0};
            read_in_pieces(cases[i].bytes, cases[i].count, piece, &text);
            assert_string_equal(buffer_text(&text), cases[i].text);
            assert_int_equal(text.length, strlen(cases[i].text));
            buffer_free(&text);
        }
    }
}

TEST(what_is_no_character_stays_malformed_for_the_reader_to_refuse)
{
    static const struct {
        const char *bytes;
        size_t count;
    } cases[] = {
        {BYTES("\xff\xfex\0\x3d\xd8y\0")},
        {BYTES("\xff\xfex\0\x3d\xd8")},
        {BYTES("\xff\xfex\0y")},
        {BYTES("x\0\0\0\0\0\x11\0")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer text = {0};
        read_in_pieces(cases[i].bytes, cases[i].count, 3, &text);
        assert_true(text.length > 1);
        assert_int_equal(utf8_valid_length(text.data, text.length), 1);
        buffer_free(&text);
    }
}

TEST(a_whole_file_is_appended_up_to_its_limit)
{
    struct buffer text = {0};

    assert_int_equal(file_replace("f", BYTES("12345")), 0);
    buffer_append_string(&text, "before");
    assert_int_equal(text_file_read("f", 5, &text), 0);
    assert_string_equal(buffer_text(&text) + sizeof "before", "12345");
    assert_fails(text_file_read("f", 4, &text), YEV_EINVAL, "f: longer than the limit of 4");
    buffer_free(&text);
}

TEST(what_is_not_a_text_file_is_refused_by_its_path)
{
    struct buffer text = {0};

    assert_fails(text_file_read("f", 100, &text), YEV_EIO, "f: No such file");
    assert_fails(text_file_read(".", 100, &text), YEV_EIO, ".: cannot read: Is a directory");
    assert_int_equal(file_replace("f", BYTES("some\0thing")), 0);
    assert_fails(text_file_read("f", 100, &text), YEV_EINVAL, "f: holds a NUL");
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(every_encoding_reads_as_utf8_however_it_arrives),
        scratch_test(what_is_no_character_stays_malformed_for_the_reader_to_refuse),
        scratch_test(a_whole_file_is_appended_up_to_its_limit),
        scratch_test(what_is_not_a_text_file_is_refused_by_its_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
