#include "base/textfile.h"

#include "base/text.h"

#include <fcntl.h>
#include <unistd.h>

enum {
    READ_BYTES = 32768,
    NO_CHARACTER = 0xd800, /* A lone surrogate is not UTF-8, so the text's reader refuses it. */
};

/** Choose the encoding from the first bytes. @return How many of them are its mark. */
static size_t detect(struct text_reader *reader, const uint8_t *bytes, size_t count)
{
    /* In a start, `a` stands for any ASCII character. */
    static const struct {
        char start[5];
        uint8_t length, unit_bytes;
        bool big_endian, is_mark;
    } forms[] = {
        {"\xef\xbb\xbf", 3, 1, false, true}, {"\xff\xfe\0\0", 4, 4, false, true},
        {"\0\0\xfe\xff", 4, 4, true, true},  {"\xff\xfe", 2, 2, false, true},
        {"\xfe\xff", 2, 2, true, true},      {"a\0a\0", 4, 2, false, false},
        {"\0a\0a", 4, 2, true, false},       {"a\0\0\0", 4, 4, false, false},
        {"\0\0\0a", 4, 4, true, false},
    };
    reader->unit_bytes = 1;
    for (size_t f = 0; f < COUNT_OF(forms); f++) {
        size_t i = 0;
        while (i < count && i < forms[f].length &&
               (forms[f].start[i] == 'a' ? bytes[i] > 0 && bytes[i] < 0x80
                                         : bytes[i] == (uint8_t)forms[f].start[i])) {
            i++;
        }
        if (i == forms[f].length) {
            reader->unit_bytes = forms[f].unit_bytes;
            reader->big_endian = forms[f].big_endian;
            return forms[f].is_mark ? i : 0;
        }
    }
    return 0;
}

static uint32_t unit_at(const struct text_reader *reader, const uint8_t *bytes)
{
    uint32_t unit = 0;
    for (int i = 0; i < reader->unit_bytes; i++) {
        unit = unit << 8 | bytes[reader->big_endian ? i : reader->unit_bytes - 1 - i];
    }
    return unit;
}

static void append_character(struct buffer *out, uint32_t character)
{
    char utf8[4];
    buffer_append(out, utf8, utf8_encode(character, utf8));
}

/** Append the whole characters among @p bytes as UTF-8. @return How many bytes they took. */
static size_t transcode(const struct text_reader *reader, const uint8_t *bytes, size_t count,
                        struct buffer *out)
{
    size_t at = 0;
    while (count - at >= reader->unit_bytes) {
        uint32_t character = unit_at(reader, bytes + at);
        if (reader->unit_bytes == 2 && (character & 0xfc00) == 0xd800) {
            if (count - at < 4) {
                break;
            }
            uint32_t low = unit_at(reader, bytes + at + 2);
            if ((low & 0xfc00) == 0xdc00) {
                character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
                at += 2;
            }
        }
        at += reader->unit_bytes;
        append_character(out, character > 0x10ffff ? NO_CHARACTER : character);
    }
    if (reader->ended && at < count) {
        append_character(out, NO_CHARACTER);
        at = count;
    }
    return at;
}

int text_reader_read(struct text_reader *reader, struct buffer *out)
{
    uint8_t bytes[READ_BYTES];
    size_t count = reader->held_count;

    memcpy(bytes, reader->held, count);
    ssize_t got = read(reader->fd, bytes + count, sizeof bytes - count);
    if (got < 0) {
        return fail_errno("cannot read");
    }
    count += (size_t)got;
    reader->ended = got == 0;

    /* A short first line must not wait for a fourth byte, if two already show that it is ASCII. */
    bool is_ascii = count >= 2 && bytes[0] > 0 && bytes[0] < 0x80 && bytes[1] > 0;
    size_t used = 0;
    if (reader->unit_bytes == 0 && (count >= 4 || is_ascii || reader->ended)) {
        used = detect(reader, bytes, count);
    }
    if (reader->unit_bytes == 1) {
        buffer_append(out, bytes + used, count - used);
        used = count;
    } else if (reader->unit_bytes > 1) {
        used += transcode(reader, bytes + used, count - used, out);
    }
    reader->held_count = (uint8_t)(count - used);
    memcpy(reader->held, bytes + used, reader->held_count);
    return buffer_status(out);
}

int text_file_read(const char *path, size_t most_bytes, struct buffer *out)
{
    struct text_reader reader = {.fd = open(path, O_RDONLY | O_CLOEXEC)};
    if (reader.fd < 0) {
        return fail_errno("%s", path);
    }

    size_t start = out->length;
    int status = 0;
    while (status == 0 && !reader.ended) {
        status = text_reader_read(&reader, out);
        if (out->length - start > most_bytes) {
            status = fail(YEV_EINVAL, "longer than the limit of %zu bytes", most_bytes);
        }
    }
    close(reader.fd);
    if (status == 0 && strlen(buffer_text(out) + start) != out->length - start) {
        status = fail(YEV_EINVAL, "holds a NUL byte, so it is not text");
    }
    return status == 0 ? 0 : fail_at(status, "%s", path);
}
