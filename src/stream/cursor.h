/**
 * @file
 * Cursors: stamps as text that sorts in their order.
 */
#ifndef YEV_STREAM_CURSOR_H
#define YEV_STREAM_CURSOR_H

#include <stdbool.h>
#include <stdint.h>

/** Nineteen digits. */
struct cursor {
    char text[24];
};

struct cursor cursor_format(int64_t stamp);

/** Leading zeros may be left out. */
bool cursor_parse(const char *text, int64_t *stamp);

/**
 * The first stamp to read from a place that a user names: just after a cursor, or from a time,
 * which is in RFC 3339 or is a duration with a unit, such as `10m`, before now.
 *
 * @retval YEV_EINVAL  It is none of these.
 */
int cursor_parse_start(const char *text, int64_t *start);

#endif
