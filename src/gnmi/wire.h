/**
 * @file
 * Writing protobuf straight into a buffer, for the messages that are sent too often to build first.
 */
#ifndef YEV_GNMI_WIRE_H
#define YEV_GNMI_WIRE_H

#include "base/buffer.h"
#include "base/varint.h"

#include <endian.h>

/* Every field that is written has a number below 16, so its tag is one byte. */

enum wire_type {
    WIRE_VARINT = 0,
    WIRE_FIXED64 = 1,
    WIRE_BYTES = 2
};

static inline void wire_head(struct buffer *out, unsigned field, enum wire_type type,
                             uint64_t number)
{
    char *room = buffer_extend(out, 1 + varint_size(number));
    if (room) {
        room[0] = (char)(field << 3 | type);
        varint_put(room + 1, number);
    }
}

static inline void wire_number(struct buffer *out, unsigned field, uint64_t number)
{
    wire_head(out, field, WIRE_VARINT, number);
}

static inline void wire_double(struct buffer *out, unsigned field, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    bits = htole64(bits);
    buffer_append_byte(out, (uint8_t)(field << 3 | WIRE_FIXED64));
    buffer_append(out, &bits, sizeof bits);
}

static inline void wire_bytes(struct buffer *out, unsigned field, const void *bytes, size_t length)
{
    wire_head(out, field, WIRE_BYTES, length);
    buffer_append(out, bytes, length);
}

static inline void wire_text(struct buffer *out, unsigned field, const char *text)
{
    wire_bytes(out, field, text, strlen(text));
}

/** Start a field whose bytes follow. Give what it returns to wire_close() after them. */
static inline size_t wire_open(struct buffer *out, unsigned field)
{
    wire_head(out, field, WIRE_BYTES, 0);
    return out->length;
}

static inline void wire_close(struct buffer *out, size_t start)
{
    size_t length = out->length - start;
    size_t extra = varint_size(length) - 1;

    if (extra > 0 && buffer_extend(out, extra)) {
        memmove(out->data + start + extra, out->data + start, length);
    }
    if (out->data && !out->failed) {
        varint_put(out->data + start - 1, length);
    }
}

/* The fields of a gNMI Path, which servers and clients both write. */

enum {
    PATH_ORIGIN = 2,
    PATH_ELEM = 3,
    PATH_TARGET = 4
};
enum {
    ELEM_NAME = 1,
    ELEM_KEY = 2,
    KEY_NAME = 1,
    KEY_VALUE = 2
};

static inline void wire_path_key(struct buffer *out, const char *name, const char *value,
                                 size_t value_length)
{
    size_t key = wire_open(out, ELEM_KEY);
    wire_text(out, KEY_NAME, name);
    wire_bytes(out, KEY_VALUE, value, value_length);
    wire_close(out, key);
}

#endif
