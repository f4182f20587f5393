#include "logtime.h"

#include "base/clock.h"
#include "base/timestamp.h"

enum {
    MOST_FRACTION_DIGITS = 9,
    MOST_MINUTES_AHEAD = 2 * 24 * 60,
    MOST_YEARS_BETWEEN_LEAPS = 8,
    MEAN_YEAR_SECONDS = 31556952,
};

/** Take what looks like @p shape, in which 0 stands for any digit. Empty if nothing does. */
static inline struct span take_shape(struct span *rest, const char *shape)
{
    size_t length = strlen(shape);
    bool fits = rest->length >= length;
    for (size_t i = 0; fits && i < length; i++) {
        fits = shape[i] == '0' ? text_is_digit(rest->text[i]) : rest->text[i] == shape[i];
    }
    return span_take(rest, fits ? length : 0);
}

static int number_at(const char *digits, size_t count)
{
    int number = 0;
    for (size_t i = 0; i < count; i++) {
        number = number * 10 + (digits[i] - '0');
    }
    return number;
}

static void take_year(struct span *rest, struct log_time *time)
{
    struct span year = take_shape(rest, "0000 ");
    if (year.length > 0) {
        time->year = number_at(year.text, 4);
    }
}

static bool take_named_date(struct span *rest, struct log_time *time)
{
    static const char months[12][5] = {"Jan ", "Feb ", "Mar ", "Apr ", "May ", "Jun ",
                                       "Jul ", "Aug ", "Sep ", "Oct ", "Nov ", "Dec "};
    take_year(rest, time);
    if (span_at(*rest, 3) != ' ') {
        return false;
    }
    const char *name = span_take(rest, 4).text;
    for (int i = 0; i < 12 && time->month == 0; i++) {
        time->month = memcmp(name, months[i], 4) == 0 ? i + 1 : 0;
    }
    span_skip_blanks(rest);
    struct span day = span_take_digits(rest);
    if (time->month == 0 || day.length == 0 || day.length > 2 || !span_skip(rest, " ")) {
        return false;
    }
    time->form = LOG_TIME_RFC3164;
    time->day = number_at(day.text, day.length);
    take_year(rest, time);
    return true;
}

static bool take_numbered_date(struct span *rest, struct log_time *time)
{
    const char *date = rest->text;

    if (take_shape(rest, "0000-00-00T").length > 0) {
        time->form = LOG_TIME_RFC3339;
    } else if (take_shape(rest, "0000/00/00 ").length > 0) {
        time->form = LOG_TIME_FRR;
    } else if (take_shape(rest, "0000-00-00 ").length > 0) {
        time->form = LOG_TIME_PLAIN;
    } else {
        return false;
    }
    time->year = number_at(date, 4);
    time->month = number_at(date + 5, 2);
    time->day = number_at(date + 8, 2);
    return true;
}

static struct span take_zone(struct span *rest)
{
    const char *start = rest->text;

    if (span_skip(rest, "+") || span_skip(rest, "-")) {
        if (take_shape(rest, "00:00").length == 0) {
            take_shape(rest, "0000");
        }
    } else {
        span_skip(rest, "Z");
    }
    return (struct span){start, (size_t)(rest->text - start)};
}

bool log_time_take(struct span *rest, struct log_time *time)
{
    struct span after = *rest;
    struct log_time found = {0};

    if (!take_numbered_date(&after, &found) && !take_named_date(&after, &found)) {
        return false;
    }
    found.clock = take_shape(&after, "00:00:00");
    if (span_skip(&after, ".") || span_skip(&after, ",")) {
        found.fraction = span_take_digits(&after);
    }
    found.zone = take_zone(&after);
    span_skip(&after, ":");
    if (found.clock.length == 0 || (after.length > 0 && !span_skip(&after, " "))) {
        return false;
    }
    *rest = after;
    *time = found;
    return true;
}

static char *put_number(char *out, int number, int digits, char after)
{
    for (int i = digits - 1; i >= 0; i--, number /= 10) {
        out[i] = (char)('0' + number % 10);
    }
    out[digits] = after;
    return out + digits + 1;
}

struct spelling {
    char text[sizeof "2026-12-01T10:05:29.123456789+01:00"];
};

/** Spell @p time in RFC 3339, as if in @p year. */
static void spell(const struct log_time *time, int year, struct spelling *spelling)
{
    char *at = put_number(spelling->text, year, 4, '-');
    at = put_number(at, time->month, 2, '-');
    at = put_number(at, time->day, 2, 'T');
    at = mempcpy(at, time->clock.text, time->clock.length);
    if (time->fraction.length > 0) {
        size_t digits = time->fraction.length;
        *at++ = '.';
        at = mempcpy(at, time->fraction.text,
                     digits < MOST_FRACTION_DIGITS ? digits : MOST_FRACTION_DIGITS);
    }
    for (size_t i = 0; i < time->zone.length; i++) {
        if (i == 3 && time->zone.text[i] != ':') {
            *at++ = ':';
        }
        *at++ = time->zone.text[i];
    }
    *at = '\0';
}

bool log_time_write(const struct log_time *time, int64_t now_ns, struct buffer *out)
{
    if (time->form == LOG_TIME_NONE) {
        return false;
    }
    int64_t last_minute = NEVER;
    int latest = time->year;
    int earliest = time->year;
    if (time->year == 0) {
        /* The two extra days cover the drift of New Year about the mean, and the local zone. */
        last_minute = now_ns / SECOND_NS / 60 + MOST_MINUTES_AHEAD;
        latest = 1970 + (int)((last_minute + MOST_MINUTES_AHEAD) * 60 / MEAN_YEAR_SECONDS);
        earliest = latest - MOST_YEARS_BETWEEN_LEAPS - 1;
    }
    for (int year = latest; year >= earliest; year--) {
        struct spelling spelling;
        struct timestamp parsed;

        spell(time, year, &spelling);
        if (!timestamp_parse(spelling.text, &parsed) && parsed.minute <= last_minute) {
            timestamp_write(&parsed, out);
            return true;
        }
    }
    return false;
}
