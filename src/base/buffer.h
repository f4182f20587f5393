/**
 * @file
 * A run of bytes that grows. Start from `{0}`.
 *
 * An append that finds no memory sets `failed` and is dropped, so that a caller can write a whole
 * message and check once, with buffer_status().
 */
#ifndef YEV_BASE_BUFFER_H
#define YEV_BASE_BUFFER_H

#include "base/error.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

struct buffer {
    char *data;
    size_t length, capacity;
    bool failed;
};

bool buffer_grow(struct buffer *buffer, size_t extra);
void buffer_free(struct buffer *buffer);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/** The contents as a C string, valid until the next change; "" after a failure. */
const char *buffer_text(struct buffer *buffer);

/** Remove the first @p count bytes. */
void buffer_consume(struct buffer *buffer, size_t count);

/** Lengthen the buffer by @p count bytes for the caller to fill. NULL on failure. */
static inline char *buffer_extend(struct buffer *buffer, size_t count)
{
    if (count >= buffer->capacity - buffer->length && !buffer_grow(buffer, count)) {
        return NULL;
    }
    buffer->length += count;
    return buffer->data + buffer->length - count;
}

/* Given a short array, GCC warns of the branches that its count never takes. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Warray-bounds"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif

/** memcpy(), with no call for the short names and values that nearly all are. */
static inline void copy_bytes(char *to, const char *from, size_t count)
{
    if (count > 32) {
        memcpy(to, from, count);
    } else if (count >= 16) {
        memcpy(to, from, 16);
        memcpy(to + count - 16, from + count - 16, 16);
    } else if (count >= 8) {
        memcpy(to, from, 8);
        memcpy(to + count - 8, from + count - 8, 8);
    } else if (count >= 4) {
        memcpy(to, from, 4);
        memcpy(to + count - 4, from + count - 4, 4);
    } else if (count > 0) {
        to[0] = from[0];
        to[count / 2] = from[count / 2];
        to[count - 1] = from[count - 1];
    }
}

#pragma GCC diagnostic pop

static inline void buffer_append(struct buffer *buffer, const void *bytes, size_t count)
{
    char *room = buffer_extend(buffer, count);
    if (room) {
        copy_bytes(room, bytes, count);
    }
}

static inline void buffer_append_byte(struct buffer *buffer, uint8_t byte)
{
    buffer_append(buffer, &byte, 1);
}

static inline void buffer_append_text(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}

/** Append @p text and its NUL. */
static inline void buffer_append_string(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text) + 1);
}

static inline void buffer_clear(struct buffer *buffer)
{
    buffer->length = 0;
    buffer->failed = false;
}

static inline int buffer_status(const struct buffer *buffer)
{
    return buffer->failed ? fail_memory() : 0;
}

#endif
