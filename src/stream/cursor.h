/**
 * @file
 * Cursors: stamps as text that sorts in their order. A bookmark is accepted wherever one is.
 *
 * A bookmark is an event, so it takes its place in its publisher's order and in its batch, and it
 * survives what any event does. Its last incidence is where the name stands now.
 */
#ifndef YEV_STREAM_CURSOR_H
#define YEV_STREAM_CURSOR_H

#include <stdbool.h>
#include <stdint.h>

struct latest;

/** Nineteen digits. */
struct cursor {
    char text[24];
};

struct cursor cursor_format(int64_t stamp);

/** Leading zeros may be left out. */
bool cursor_parse(const char *text, int64_t *stamp);

/** @retval YEV_ENOENT  There is no bookmark of this name. With no @p latest there is none. */
int cursor_find_bookmark(struct latest *latest, const char *name, int64_t *stamp);

/**
 * The first stamp to read from a place that a user names: just after a cursor or a bookmark, or
 * from a time, which is in RFC 3339 or is a duration with a unit, such as `10m`, before now.
 * `oldest` gives 0, and `latest` NEVER, for the caller to replace with the stream's end.
 *
 * @retval YEV_EINVAL  It is none of these.
 * @retval YEV_ENOENT  As above.
 */
int cursor_parse_start(const char *text, struct latest *latest, int64_t *start);

#endif
