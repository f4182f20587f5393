/**
 * @file
 * A piece of someone else's text. It may hold any byte, and no NUL ends it.
 */
#ifndef YEV_BASE_SPAN_H
#define YEV_BASE_SPAN_H

#include "base/buffer.h"
#include "base/text.h"

/** `text` is NULL for a piece that is absent, which differs from one that is empty. */
struct span {
    const char *text;
    size_t length;
};

static inline struct span span_of(const char *text)
{
    return (struct span){text, strlen(text)};
}

static inline struct span span_of_buffer(const struct buffer *buffer)
{
    return (struct span){buffer->data, buffer->length};
}

/** The byte at @p index, or NUL past the end. */
static inline char span_at(struct span span, size_t index)
{
    return (char)(index < span.length ? span.text[index] : '\0');
}

static inline bool span_equal(struct span a, struct span b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static inline bool span_is(struct span span, const char *text)
{
    return span_equal(span, span_of(text));
}

static inline bool span_starts_with(struct span span, const char *prefix)
{
    return span.length >= strlen(prefix) && memcmp(span.text, prefix, strlen(prefix)) == 0;
}

/** Remove the first @p count bytes of @p rest, and return them. */
static inline struct span span_take(struct span *rest, size_t count)
{
    struct span taken = {rest->text, count};
    *rest = (struct span){rest->text + count, rest->length - count};
    return taken;
}

/** Remove @p prefix, if @p rest starts with it. */
static inline bool span_skip(struct span *rest, const char *prefix)
{
    if (!span_starts_with(*rest, prefix)) {
        return false;
    }
    span_take(rest, strlen(prefix));
    return true;
}

static inline void span_skip_blanks(struct span *rest)
{
    while (span_at(*rest, 0) == ' ' || span_at(*rest, 0) == '\t') {
        span_take(rest, 1);
    }
}

static inline struct span span_take_digits(struct span *rest)
{
    size_t count = 0;
    while (text_is_digit(span_at(*rest, count))) {
        count++;
    }
    return span_take(rest, count);
}

/** Its start, for a message. */
static inline struct excerpt span_excerpt(struct span span)
{
    char start[2 * sizeof(struct excerpt)] = "";
    for (size_t i = 0; i < span.length && i < sizeof start - 1; i++) {
        start[i] = (char)(span.text[i] ? span.text[i] : '?');
    }
    return excerpt(start);
}

#endif
