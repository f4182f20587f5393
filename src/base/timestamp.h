/**
 * @file
 * RFC 3339 times, read strictly and written in UTC.
 *
 * libyang lets 31 February through and writes times in the local zone, so it never sees one first.
 */
#ifndef YEV_BASE_TIMESTAMP_H
#define YEV_BASE_TIMESTAMP_H

#include "base/buffer.h"

enum {
    TIMESTAMP_BYTES = sizeof "2026-12-21T10:05:29.000000Z"
};

struct timestamp {
    int64_t minute;       /**< Minutes since the epoch. Zones differ by whole minutes. */
    int second;           /**< 60 in a leap second. */
    const char *fraction; /**< ".52", as written; it points into the text that was read. */
    size_t fraction_length;
    bool had_zone;
    const char *in_utc; /**< The text, if it is already as timestamp_write() would write it. */
};

/** Read a time. One with no zone is local. @return NULL, or what is wrong with it. */
const char *timestamp_parse(const char *text, struct timestamp *time);

/** Append it in UTC, with its fraction as it was written. */
void timestamp_write(const struct timestamp *time, struct buffer *out);

/** Nanoseconds since the epoch, held to the range of a positive int64_t. */
int64_t timestamp_to_ns(const struct timestamp *time);

/** Write nanoseconds since the epoch in UTC, to the microsecond. */
void timestamp_format(int64_t time_ns, char out[TIMESTAMP_BYTES]);

/** How far this host's zone is ahead of UTC at that time. */
int64_t timestamp_zone_seconds(int64_t epoch_seconds);

#endif
