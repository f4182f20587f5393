#include "base/text.h"

#include "base/error.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

static bool starts_identifier(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

bool text_is_identifier(const char *text)
{
    if (!starts_identifier(*text)) {
        return false;
    }
    while (starts_identifier(*text) || text_is_digit(*text) || *text == '-' || *text == '.') {
        text++;
    }
    return *text == '\0';
}

size_t utf8_decode(const char *text, size_t length, uint32_t *code_point)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;

    if (bytes[0] < 0x80) {
        *code_point = bytes[0];
        return 1;
    }
    size_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || size > length) {
        return 0;
    }
    uint32_t value = bytes[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        value = value << 6 | (bytes[i] & 0x3fU);
    }
    if (value < least[size] || value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff)) {
        return 0;
    }
    *code_point = value;
    return size;
}

size_t utf8_encode(uint32_t code_point, char out[4])
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t size = code_point < 0x80 ? 1 : code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;

    for (size_t i = size - 1; i > 0; i--) {
        out[i] = (char)(0x80 | (code_point & 0x3f));
        code_point >>= 6;
    }
    out[0] = (char)(lead[size] | code_point);
    return size;
}

size_t utf8_valid_length(const char *text, size_t length)
{
    size_t at = 0;
    while (at < length) {
        uint64_t word = 0x80;
        if (length - at >= sizeof word) {
            memcpy(&word, text + at, sizeof word);
        }
        if ((word & 0x8080808080808080U) == 0) {
            at += sizeof word;
            continue;
        }
        uint32_t code_point;
        size_t size =
            (uint8_t)text[at] < 0x80 ? 1 : utf8_decode(text + at, length - at, &code_point);
        if (size == 0) {
            break;
        }
        at += size;
    }
    return at;
}

bool utf8_is_control(uint32_t code_point)
{
    return code_point < 0x20 || (code_point >= 0x7f && code_point < 0xa0) ||
           (code_point >= 0x2028 && code_point <= 0x202e) ||
           (code_point >= 0x2066 && code_point <= 0x2069);
}

void text_make_printable(const char *text, char *out, size_t size)
{
    size_t used = 0;
    for (size_t left = strlen(text); left > 0;) {
        char escape[12];
        const char *shown = escape;
        size_t shown_length;
        uint32_t code_point;
        size_t taken = utf8_decode(text, left, &code_point);

        if (taken > 0 && !utf8_is_control(code_point)) {
            shown = text;
            shown_length = taken;
        } else if (taken > 1) {
            shown_length = (size_t)snprintf(escape, sizeof escape, "\\u%04x", code_point);
        } else {
            taken = 1;
            shown_length = (size_t)snprintf(escape, sizeof escape, "\\x%02x", (uint8_t)*text);
        }
        if (used + shown_length >= size) {
            break;
        }
        memcpy(out + used, shown, shown_length);
        used += shown_length;
        text += taken;
        left -= taken;
    }
    out[used] = '\0';
}

struct excerpt excerpt(const char *text)
{
    struct excerpt shown;
    const size_t most = sizeof shown.text - sizeof "...";
    size_t length = strnlen(text, most);
    bool cut = text[length] != '\0';

    while (cut && length > most - 3 && (text[length] & 0xc0) == 0x80) {
        length--;
    }
    snprintf(shown.text, sizeof shown.text, "%.*s%s", (int)length, text, cut ? "..." : "");
    return shown;
}

/** Levenshtein's distance between the starts of two names, whatever their letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    enum {
        COMPARED = 64
    };
    size_t row[COMPARED + 1];
    size_t a_length = strnlen(a, COMPARED);
    size_t b_length = strnlen(b, COMPARED);

    for (size_t j = 0; j <= b_length; j++) {
        row[j] = j;
    }
    for (size_t i = 1; i <= a_length; i++) {
        size_t diagonal = row[0];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            size_t replace = diagonal + (tolower((uint8_t)a[i - 1]) != tolower((uint8_t)b[j - 1]));
            size_t skip = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replace < skip ? replace : skip;
        }
    }
    return row[b_length];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    size_t distance = edit_distance(nearest->wanted, candidate);

    /* People leave out the start of a name: "bpg" for "sonic-events-bgp". */
    for (const char *dash = strchr(candidate, '-'); dash; dash = strchr(dash + 1, '-')) {
        size_t to_ending = edit_distance(nearest->wanted, dash + 1) + 1;
        distance = to_ending < distance ? to_ending : distance;
    }
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}

void name_list_add(struct name_list *list, const char *name)
{
    const char *comma = list->length > 0 ? ", " : "";
    size_t room = sizeof list->text - list->length;

    if (strlen(name) + 2 * sizeof ", ..." <= room) {
        list->length += (size_t)snprintf(list->text + list->length, room, "%s%s", comma, name);
    } else if (room > 0) {
        snprintf(list->text + list->length, room, "%s...", comma);
        list->length = sizeof list->text;
    }
}

/** @return What follows the digits, or NULL if there are none or too many. */
static const char *read_digits(const char *text, uint64_t *number)
{
    const char *at = text;
    for (*number = 0; text_is_digit(*at); at++) {
        if (__builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, *at - '0', number)) {
            return NULL;
        }
    }
    return at > text ? at : NULL;
}

bool text_to_u64(const char *text, uint64_t *number)
{
    const char *rest = read_digits(text, number);
    return rest && *rest == '\0';
}

struct unit {
    const char *name;
    uint64_t size;
};

static uint64_t unit_size(const char *name, const struct unit *units, size_t count)
{
    name += strspn(name, " ");
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(name, units[i].name) == 0) {
            return units[i].size;
        }
    }
    return 0;
}

bool text_to_bytes(const char *text, uint64_t *bytes)
{
    static const struct unit units[] = {
        {"", 1},         {"B", 1},          {"K", 1U << 10}, {"KiB", 1U << 10},
        {"M", 1U << 20}, {"MiB", 1U << 20}, {"G", 1U << 30}, {"GiB", 1U << 30},
    };
    const char *rest = read_digits(text, bytes);
    uint64_t size = rest ? unit_size(rest, units, COUNT_OF(units)) : 0;
    return size > 0 && !__builtin_mul_overflow(*bytes, size, bytes);
}

bool text_to_duration_ns(const char *text, int64_t *duration_ns)
{
    static const struct unit units[] = {
        {"", 1000000000},   {"ms", 1000000},      {"s", 1000000000},
        {"m", 60000000000}, {"h", 3600000000000}, {"d", 86400000000000},
    };
    uint64_t whole;
    const char *rest = read_digits(text, &whole);
    if (!rest) {
        return false;
    }
    const char *fraction = rest + (*rest == '.');
    uint64_t size = unit_size(fraction + strspn(fraction, "0123456789"), units, COUNT_OF(units));
    if (size == 0 || __builtin_mul_overflow(whole, size, duration_ns)) {
        return false;
    }
    for (; text_is_digit(*fraction); fraction++) {
        size /= 10;
        if (__builtin_add_overflow(*duration_ns, size * (uint64_t)(*fraction - '0'), duration_ns)) {
            return false;
        }
    }
    return true;
}
