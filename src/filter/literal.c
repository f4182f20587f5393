#include "filter/literal.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <stdio.h>

#define DIGITS "0123456789"

enum {
    DAY_MINUTES = 24 * 60,
    DATE_LENGTH = sizeof "2026-12-21" - 1,
};

static enum order order_of(int64_t difference)
{
    return difference < 0 ? ORDER_BELOW : difference > 0 ? ORDER_ABOVE : ORDER_SAME;
}

static bool has_sign(const char *number)
{
    return *number == '-' || *number == '+';
}

static bool is_number(const char *text)
{
    const char *whole = text + has_sign(text);
    const char *rest = whole + strspn(whole, DIGITS);

    if (rest > whole && rest[0] == '.' && text_is_digit(rest[1])) {
        rest += 1 + strspn(rest + 1, DIGITS);
    }
    return rest > whole && *rest == '\0';
}

/** Each is a point and digits, or is absent. */
static int compare_fractions(const char *a, const char *b)
{
    a += *a == '.';
    b += *b == '.';
    while (text_is_digit(*a) || text_is_digit(*b)) {
        int of_a = text_is_digit(*a) ? *a++ : '0';
        int of_b = text_is_digit(*b) ? *b++ : '0';
        if (of_a != of_b) {
            return of_a - of_b;
        }
    }
    return 0;
}

static int compare_magnitudes(const char *a, const char *b)
{
    a += strspn(a, "+-0");
    b += strspn(b, "+-0");

    size_t length = strspn(a, DIGITS);
    if (length != strspn(b, DIGITS)) {
        return length < strspn(b, DIGITS) ? -1 : 1;
    }
    int difference = strncmp(a, b, length);
    return difference != 0 ? difference : compare_fractions(a + length, b + length);
}

static bool is_negative(const char *number)
{
    return *number == '-' && strpbrk(number, "123456789");
}

static enum order compare_numbers(const char *a, const char *b)
{
    if (is_negative(a) != is_negative(b)) {
        return is_negative(a) ? ORDER_BELOW : ORDER_ABOVE;
    }
    return order_of(is_negative(a) ? compare_magnitudes(b, a) : compare_magnitudes(a, b));
}

/** A time with no zone would mean one thing to the daemon and another to its client. */
static const char *read_time(const char *text, struct timestamp *time)
{
    const char *fault = timestamp_parse(text, time);
    return fault || time->had_zone ? fault : "has no zone, such as Z or +01:00";
}

static const char *read_date(const char *text, struct timestamp *start)
{
    char midnight[sizeof "2026-12-21T00:00:00Z"];

    snprintf(midnight, sizeof midnight, "%.*sT00:00:00Z", DATE_LENGTH, text);
    if (strlen(text) != DATE_LENGTH || timestamp_parse(midnight, start)) {
        return "is not a date in the calendar, such as 2026-12-21";
    }
    start->fraction = "";
    return NULL;
}

const char *literal_time_fault(const char *text)
{
    return read_time(text, &(struct timestamp){0});
}

const char *literal_date_fault(const char *text)
{
    return read_date(text, &(struct timestamp){0});
}

static enum order compare_time(const char *value, const struct literal *literal)
{
    struct timestamp time;
    if (timestamp_parse(value, &time)) {
        return ORDER_APART;
    }
    int64_t minutes = time.minute - literal->time.minute;
    if (literal->reading == READS_AS_DATE) {
        return order_of(minutes < 0 ? minutes : minutes / DAY_MINUTES);
    }
    if (minutes != 0 || time.second != literal->time.second) {
        return order_of(minutes != 0 ? minutes : time.second - literal->time.second);
    }
    return order_of(compare_fractions(time.fraction, literal->time.fraction));
}

static bool read_address(const char *text, struct address *address)
{
    *address = (struct address){strchr(text, ':') ? AF_INET6 : AF_INET};
    return inet_pton(address->family, text, address->bytes) == 1;
}

static enum order compare_text(const char *value, const struct literal *literal)
{
    struct address address;

    if (literal->reading == READS_AS_ADDRESS && read_address(value, &address)) {
        return address.family == literal->address.family
                   ? order_of(memcmp(address.bytes, literal->address.bytes, sizeof address.bytes))
                   : ORDER_APART;
    }
    int difference = strcmp(value, literal->text);
    return literal->is_quoted || difference == 0 ? order_of(difference) : ORDER_APART;
}

struct literal literal_read(const char *text, bool is_quoted)
{
    struct literal literal = {text, is_quoted};

    literal.reading = is_number(text)                        ? READS_AS_NUMBER
                      : !read_time(text, &literal.time)      ? READS_AS_TIME
                      : !read_date(text, &literal.time)      ? READS_AS_DATE
                      : read_address(text, &literal.address) ? READS_AS_ADDRESS
                                                             : READS_AS_TEXT;
    return literal;
}

enum order literal_compare(const struct literal *literal, enum field_kind kind, const char *value)
{
    switch (kind) {
    case FIELD_INT:
    case FIELD_UINT:
    case FIELD_INT64:
    case FIELD_UINT64:
    case FIELD_DECIMAL:
        return literal->reading == READS_AS_NUMBER ? compare_numbers(value, literal->text)
                                                   : ORDER_APART;
    case FIELD_TIME:
        return literal->reading == READS_AS_TIME || literal->reading == READS_AS_DATE
                   ? compare_time(value, literal)
                   : ORDER_APART;
    default:
        return compare_text(value, literal);
    }
}
