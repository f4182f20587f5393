/**
 * @file
 * The time at the head of a log line.
 *
 * Reading one only finds its parts. The calendar is left until a rule has matched the line.
 */
#ifndef YEV_RSYSLOG_LOGTIME_H
#define YEV_RSYSLOG_LOGTIME_H

#include "base/buffer.h"
#include "base/span.h"

enum log_time_form {
    LOG_TIME_NONE,
    LOG_TIME_RFC3164, /**< `Dec  1 10:05:29`, perhaps with a year before it or before the hour. */
    LOG_TIME_RFC3339, /**< `2026-12-01T10:05:29+01:00` */
    LOG_TIME_FRR,     /**< `2026/12/01 10:05:29` */
    LOG_TIME_PLAIN,   /**< `2026-12-01 10:05:29`, as many programs write in their own files. */
};

struct log_time {
    enum log_time_form form;
    int year; /**< 0 if the line has none. */
    int month, day;
    struct span clock;    /**< `10:05:29` */
    struct span fraction; /**< Its digits alone. */
    struct span zone;     /**< `Z`, `+01:00` or `+0100`; empty for local time. */
};

/** If @p rest starts with a time, move it into @p time. Otherwise change neither. */
bool log_time_take(struct span *rest, struct log_time *time);

/**
 * Append the time in RFC 3339, in UTC. One with no year gets the latest that has its date and does
 * not put it more than two days after @p now_ns, which allows for a sender in any zone.
 *
 * @return false, having appended nothing, if there is no time or the calendar has no such time.
 */
bool log_time_write(const struct log_time *time, int64_t now_ns, struct buffer *out);

#endif
