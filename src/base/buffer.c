#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool buffer_grow(struct buffer *buffer, size_t extra)
{
    size_t capacity = buffer->capacity > 0 ? buffer->capacity : 256;
    char *data = NULL;

    if (extra < SIZE_MAX / 4 - buffer->length) {
        while (capacity <= buffer->length + extra) {
            capacity *= 2;
        }
        data = realloc(buffer->data, capacity);
    }
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);

    /* A buffer always keeps one byte spare, which takes the NUL. */
    char *room = length < 0 ? NULL : buffer_extend(buffer, (size_t)length);
    if (room) {
        va_start(args, format);
        vsnprintf(room, (size_t)length + 1, format, args);
        va_end(args);
    }
}

const char *buffer_text(struct buffer *buffer)
{
    if (buffer->failed || !buffer->data) {
        return "";
    }
    buffer->data[buffer->length] = '\0';
    return buffer->data;
}

void buffer_consume(struct buffer *buffer, size_t count)
{
    if (count > 0) {
        buffer->length -= count;
        memmove(buffer->data, buffer->data + count, buffer->length);
    }
}
