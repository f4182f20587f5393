/**
 * @file
 * Strings that come from users: checking, showing, suggesting and reading numbers.
 */
#ifndef YEV_BASE_TEXT_H
#define YEV_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline bool text_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static inline bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static inline bool text_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/** Whether @p text is a YANG identifier. */
bool text_is_identifier(const char *text);

/** Decode one character of at most @p length bytes. @return Its size, or 0 if it is not UTF-8. */
size_t utf8_decode(const char *text, size_t length, uint32_t *code_point);

/** Encode one character. @return Its size. */
size_t utf8_encode(uint32_t code_point, char out[4]);

/** How many leading bytes are well-formed UTF-8: @p length if all are. */
size_t utf8_valid_length(const char *text, size_t length);

static inline bool text_is_utf8(const char *text)
{
    return text[utf8_valid_length(text, strlen(text))] == '\0';
}

/** Whether a terminal could act on this character, or reorder a line for it. */
bool utf8_is_control(uint32_t code_point);

/** Copy as much as fits, with controls and stray bytes as `\x1b`. A second pass changes nothing. */
void text_make_printable(const char *text, char *out, size_t size);

/** The start of a value that may be long, for a message: `excerpt(value).text`. */
struct excerpt {
    char text[84];
};
struct excerpt excerpt(const char *text);

/** Finds the name that a user most likely meant. Start from `{.wanted = name}`. */
struct nearest {
    const char *wanted;
    const char *best; /**< NULL until a candidate is offered. */
    size_t distance;
};
void nearest_offer(struct nearest *nearest, const char *candidate);

/** Whether the wanted name itself has been offered. */
static inline bool nearest_is_exact(const struct nearest *nearest)
{
    return nearest->best && text_equal(nearest->best, nearest->wanted);
}

/** Names for a message, "a, b, c", ending in "..." once they no longer fit. Start from `{0}`. */
struct name_list {
    char text[400];
    size_t length;
};
void name_list_add(struct name_list *list, const char *name);

/** Read decimal digits, and nothing else. */
bool text_to_u64(const char *text, uint64_t *number);

/** Read a count of bytes, which may end in KiB, MiB or GiB (or K, M, G). */
bool text_to_bytes(const char *text, uint64_t *bytes);

/** Read seconds, perhaps with a fraction, or a number that ends in ms, s, m, h or d. */
bool text_to_duration_ns(const char *text, int64_t *duration_ns);

#endif
