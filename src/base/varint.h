/**
 * @file
 * Numbers in seven bits a byte, least first, as protobuf has them.
 */
#ifndef YEV_BASE_VARINT_H
#define YEV_BASE_VARINT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    VARINT_MOST_BYTES = 10
};

static inline size_t varint_size(uint64_t number)
{
    return (size_t)(70 - __builtin_clzll(number | 1)) / 7;
}

/** @return Where the next byte goes. */
static inline char *varint_put(char *out, uint64_t number)
{
    for (; number >= 0x80; number >>= 7) {
        *out++ = (char)(number | 0x80);
    }
    *out++ = (char)number;
    return out;
}

/** Read one at @p *at and step over it. @return false if it does not end before @p end. */
static inline bool varint_get(const char **at, const char *end, uint64_t *number)
{
    *number = 0;
    for (unsigned shift = 0; *at < end && shift < 64; shift += 7) {
        uint8_t byte = (uint8_t)(*at)[0];
        ++*at;
        *number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return true;
        }
    }
    return false;
}

#endif
