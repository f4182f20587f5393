#include "stream/cursor.h"

#include "base/clock.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "record/entry.h"

#include <inttypes.h>
#include <stdio.h>

struct cursor cursor_format(int64_t stamp)
{
    struct cursor cursor;
    snprintf(cursor.text, sizeof cursor.text, "%019" PRId64, stamp);
    return cursor;
}

bool cursor_parse(const char *text, int64_t *stamp)
{
    uint64_t number;
    if (!text_to_u64(text, &number) || number > STAMP_MOST) {
        return false;
    }
    *stamp = (int64_t)number;
    return true;
}

int cursor_parse_start(const char *text, int64_t *start)
{
    struct timestamp time;
    int64_t number;

    if (cursor_parse(text, &number)) {
        *start = number + 1;
    } else if (!timestamp_parse(text, &time)) {
        *start = clock_earlier(timestamp_to_ns(&time), STAMP_MOST);
    } else if (*text && !text_is_digit(text[strlen(text) - 1]) &&
               text_to_duration_ns(text, &number)) {
        *start = clock_later(clock_wall_ns() - number, 0);
    } else {
        return fail(
            YEV_EINVAL,
            "\"%s\" is not a cursor, a time such as 2026-12-21T10:05:29Z, or an age such as 10m",
            excerpt(text).text);
    }
    return 0;
}
