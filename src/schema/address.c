#include "schema/address.h"

#include "base/text.h"

#include <arpa/inet.h>

enum {
    IPV6_GROUPS = 8
};

bool address_append_ipv4(const char *text, size_t length, struct buffer *out)
{
    const char *at = text;

    for (int part = 0; part < 4; part++, at++) {
        if (!text_is_digit(*at)) {
            return false;
        }
        int number = *at++ - '0';
        while (number > 0 && number <= UINT8_MAX && text_is_digit(*at)) {
            number = number * 10 + (*at++ - '0');
        }
        if (number > UINT8_MAX || *at != (part < 3 ? '.' : '\0')) {
            return false;
        }
    }
    buffer_append(out, text, length);
    return true;
}

/** The length of the group at @p at, or 0 unless it is in lower case with no leading zero. */
static size_t group_length(const char *at)
{
    size_t length = 0;
    while (text_is_digit(at[length]) || (at[length] >= 'a' && at[length] <= 'f')) {
        length++;
    }
    return length > 4 || (length > 1 && *at == '0') ? 0 : length;
}

/**
 * Whether @p at is surely written as RFC 5952 has it, as nearly all addresses from programs are.
 * Those that start with `::`, or that spell out a zero beside another, are left to the C library.
 */
static bool is_canonical_ipv6(const char *at)
{
    int groups = 0;
    bool has_gap = false;
    bool follows_zero = false;

    for (;;) {
        size_t length = group_length(at);
        bool is_zero = *at == '0';
        if (length == 0 || (is_zero && follows_zero)) {
            return false;
        }
        follows_zero = is_zero;
        groups++;
        at += length;
        if (at[0] == ':' && at[1] == ':' && !has_gap && !is_zero) {
            has_gap = follows_zero = true;
            at += at[2] ? 1 : 2;
        }
        if (*at != ':') {
            return *at == '\0' && (has_gap ? groups <= IPV6_GROUPS - 2 : groups == IPV6_GROUPS);
        }
        at++;
    }
}

bool address_append_ipv6(const char *text, size_t length, struct buffer *out)
{
    struct in6_addr address;
    char canonical[INET6_ADDRSTRLEN];

    if (is_canonical_ipv6(text)) {
        buffer_append(out, text, length);
        return true;
    }
    if (inet_pton(AF_INET6, text, &address) != 1 ||
        !inet_ntop(AF_INET6, &address, canonical, sizeof canonical)) {
        return false;
    }
    buffer_append_text(out, canonical);
    return true;
}
