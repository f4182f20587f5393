#include "stream/cursor.h"

#include "base/clock.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cache/latest.h"
#include "record/notice.h"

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

int cursor_find_bookmark(struct latest *latest, const char *name, int64_t *stamp)
{
    struct buffer bytes = {0};

    *stamp = 0;
    if (latest && notice_bookmark(&bytes, name, 0) == 0) {
        struct record record = record_view(bytes.data, bytes.length);
        *stamp = latest_find(latest, &record);
    }
    buffer_free(&bytes);
    return *stamp != 0
               ? 0
               : fail(YEV_ENOENT, "\"%s\" is not a cursor, and there is no bookmark of that name",
                      excerpt(name).text);
}

int cursor_parse_start(const char *text, struct latest *latest, int64_t *start)
{
    struct timestamp time;
    int64_t number;

    if (bookmark_is_name(text)) {
        int status = cursor_find_bookmark(latest, text, &number);
        *start = number + 1;
        return status;
    }
    if (text_equal(text, "oldest")) {
        *start = 0;
    } else if (text_equal(text, "latest")) {
        *start = NEVER;
    } else if (cursor_parse(text, &number)) {
        *start = number + 1;
    } else if (!timestamp_parse(text, &time)) {
        *start = clock_earlier(timestamp_to_ns(&time), STAMP_MOST);
    } else if (*text && !text_is_digit(text[strlen(text) - 1]) &&
               text_to_duration_ns(text, &number)) {
        *start = clock_later(clock_wall_ns() - number, 0);
    } else {
        return fail(YEV_EINVAL,
                    "\"%s\" is not a cursor, a bookmark, oldest, latest, a time such as "
                    "2026-12-21T10:05:29Z, or an age such as 10m",
                    excerpt(text).text);
    }
    return 0;
}
