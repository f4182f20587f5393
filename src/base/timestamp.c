#include "base/timestamp.h"

#include "base/clock.h"
#include "base/text.h"

enum {
    DAY_MINUTES = 24 * 60,
    ERA_DAYS = 146097,   /* The calendar repeats every 400 years. */
    EPOCH_DAYS = 865565, /* From 1 March of the year -400 to the epoch. */
    SECONDS_LENGTH = sizeof "2026-12-21T10:05:29" - 1,
};

/* Both conversions count years from March, which puts the leap day last. */

static int64_t days_from_date(int year, int month, int day)
{
    int64_t years = year + 400 - (month <= 2);
    int64_t day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    return years * 365 + years / 4 - years / 100 + years / 400 + day_of_year - EPOCH_DAYS;
}

static void put_digits(char *out, uint32_t number, int count)
{
    while (count-- > 0) {
        out[count] = (char)('0' + number % 10);
        number /= 10;
    }
}

static void put_time(char out[SECONDS_LENGTH], int64_t minute, int second)
{
    uint64_t minutes = (uint64_t)(minute + (int64_t)EPOCH_DAYS * DAY_MINUTES);
    uint32_t days = (uint32_t)(minutes / DAY_MINUTES);
    uint32_t of_day = (uint32_t)(minutes % DAY_MINUTES);
    uint32_t of_era = days % ERA_DAYS;
    uint32_t years = (of_era - of_era / 1460 + of_era / 36524 - of_era / 146096) / 365;
    uint32_t of_year = of_era - (years * 365 + years / 4 - years / 100);
    uint32_t from_march = (5 * of_year + 2) / 153;
    uint32_t month = (from_march + 2) % 12 + 1;

    put_digits(out, days / ERA_DAYS * 400 + years + (month <= 2) - 400, 4);
    put_digits(out + 5, month, 2);
    put_digits(out + 8, of_year - (153 * from_march + 2) / 5 + 1, 2);
    put_digits(out + 11, of_day / 60, 2);
    put_digits(out + 14, of_day % 60, 2);
    put_digits(out + 17, (uint32_t)second, 2);
    out[4] = out[7] = '-';
    out[10] = 'T';
    out[13] = out[16] = ':';
}

/** Whether @p text starts like @p shape, in which 0 stands for any digit. */
static inline bool has_shape(const char *text, const char *shape)
{
    size_t length = strlen(shape);

#pragma GCC unroll 19 /* Every shape is a constant, so each step becomes one comparison. */
    for (size_t i = 0; i < length; i++) {
        if (shape[i] == '0' ? !text_is_digit(text[i]) : text[i] != shape[i]) {
            return false;
        }
    }
    return true;
}

static int two_digits(const char *text)
{
    return (text[0] - '0') * 10 + (text[1] - '0');
}

static int days_in_month(int year, int month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

int64_t timestamp_zone_seconds(int64_t epoch_seconds)
{
    time_t seconds = (time_t)epoch_seconds;
    struct tm local;
    return localtime_r(&seconds, &local) ? local.tm_gmtoff : 0;
}

static int64_t zone_minutes_at(int64_t minute)
{
    return timestamp_zone_seconds(minute * 60) / 60;
}

/** mktime() would do, but it looks at the zone's file on every call. */
static int64_t local_to_utc(int64_t minute)
{
    return minute - zone_minutes_at(minute - zone_minutes_at(minute));
}

const char *timestamp_parse(const char *text, struct timestamp *time)
{
    static const char malformed[] = "is not a time such as 2026-12-21T10:05:29.5Z";

    if (!has_shape(text, "0000-00-00T00:00:00")) {
        return malformed;
    }
    int year = two_digits(text) * 100 + two_digits(text + 2);
    int month = two_digits(text + 5);
    int day = two_digits(text + 8);
    int hour = two_digits(text + 11);
    int minute = two_digits(text + 14);
    *time = (struct timestamp){.second = two_digits(text + 17), .fraction = text + SECONDS_LENGTH};

    if (month < 1 || month > 12 || day < 1 || day > days_in_month(year, month)) {
        return "is not a date in the calendar";
    }
    if (hour > 23 || minute > 59 || time->second > 60) {
        return "is not a time of day";
    }
    time->minute = days_from_date(year, month, day) * DAY_MINUTES + (hour * 60 + minute);
    if (has_shape(time->fraction, ".0")) {
        for (time->fraction_length = 2; text_is_digit(time->fraction[time->fraction_length]);) {
            time->fraction_length++;
        }
    }

    const char *zone = time->fraction + time->fraction_length;
    time->had_zone = *zone != '\0';
    if (zone[0] == 'Z' && !zone[1]) {
        time->in_utc = text;
    } else if (!time->had_zone) {
        time->minute = local_to_utc(time->minute);
    } else if ((*zone == '+' || *zone == '-') && has_shape(zone + 1, "00:00") && !zone[6]) {
        if (two_digits(zone + 1) > 23 || two_digits(zone + 4) > 59) {
            return "has a zone that is not between -23:59 and +23:59";
        }
        int offset = two_digits(zone + 1) * 60 + two_digits(zone + 4);
        time->minute += *zone == '+' ? -offset : offset;
    } else {
        return malformed;
    }
    if (time->minute < days_from_date(0, 1, 1) * DAY_MINUTES ||
        time->minute >= days_from_date(10000, 1, 1) * DAY_MINUTES) {
        return "is not between the years 0000 and 9999 in UTC";
    }
    return NULL;
}

void timestamp_write(const struct timestamp *time, struct buffer *out)
{
    char *room = buffer_extend(out, SECONDS_LENGTH + time->fraction_length + 1);
    if (room && time->in_utc) {
        memcpy(room, time->in_utc, SECONDS_LENGTH + time->fraction_length + 1);
    } else if (room) {
        put_time(room, time->minute, time->second);
        memcpy(room + SECONDS_LENGTH, time->fraction, time->fraction_length);
        room[SECONDS_LENGTH + time->fraction_length] = 'Z';
    }
}

int64_t timestamp_to_ns(const struct timestamp *time)
{
    int64_t seconds = time->minute * 60 + time->second;
    if (seconds < 0 || seconds >= NEVER / SECOND_NS) {
        return seconds < 0 ? 0 : NEVER;
    }
    int64_t ns = seconds * SECOND_NS;
    int64_t digit_ns = SECOND_NS;
    for (size_t i = 1; i < time->fraction_length; i++) {
        digit_ns /= 10;
        ns += (time->fraction[i] - '0') * digit_ns;
    }
    return ns;
}

void timestamp_format(int64_t time_ns, char out[TIMESTAMP_BYTES])
{
    int64_t seconds = time_ns / SECOND_NS;

    put_time(out, seconds / 60, (int)(seconds % 60));
    out[SECONDS_LENGTH] = '.';
    put_digits(out + SECONDS_LENGTH + 1, (uint32_t)(time_ns % SECOND_NS / MICROSECOND_NS), 6);
    memcpy(out + TIMESTAMP_BYTES - 2, "Z", 2);
}
