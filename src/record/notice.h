/**
 * @file
 * The events that yev raises itself, as yang/yev-events.yang describes them. They are built with no
 * model at hand, since they must get out even when no model loads.
 *
 * Each call clears @p out and leaves one record in it.
 */
#ifndef YEV_RECORD_NOTICE_H
#define YEV_RECORD_NOTICE_H

#include "base/clock.h"
#include "record/record.h"

#define NOTICE_SOURCE "yev-events"

enum loss_cause {
    LOSS_OUTBOX_FULL,
    LOSS_OUTBOX_DAMAGED,
    LOSS_INVALID,
    LOSS_CACHE_OVERFLOW,
    LOSS_CACHE_FAULT,
    LOSS_SEQUENCE_GAP,
    LOSS_CAUSES,
};

struct loss {
    uint64_t count;
    enum loss_cause cause;
    bool at_most;          /**< The count is an upper bound. */
    const char *publisher; /**< The program whose events they were, or NULL. */
    int64_t after;         /**< Of a gap that a relay has met: the stamp after which it begins. */
};

void notice_missed(struct buffer *out, const struct loss *loss, int64_t time_ns);

/** Read one back, but for its count and publisher. An unknown cause reads as LOSS_CACHE_FAULT. */
struct loss notice_read_missed(const struct record *record);

void notice_heartbeat(struct buffer *out, int64_t time_ns);

/** @p state is one of the model's: "failing", "stalled", "damaged" or "working". */
void notice_cache_state(struct buffer *out, const char *state, const char *reason, int64_t time_ns);

#define NOTICE_BOOKMARK "bookmark"
#define NOTICE_AMENDED "amended"

/** Whether the record is the notice with this tag. */
bool notice_is(const struct record *record, const char *tag);

/** Whether @p text can name a bookmark: no cursor, time or age can be taken for one. */
bool bookmark_is_name(const char *text);

/** @retval YEV_EINVAL  @p name is not one. */
int notice_bookmark(struct buffer *out, const char *name, int64_t time_ns);

/** The event at @p stamp has been rewritten, at the wish of the user @p uid. */
void notice_amended(struct buffer *out, int64_t stamp, uint32_t uid, int64_t time_ns);

/** The stamp of the event that an `amended` tells of, or 0. */
int64_t notice_read_amended(const struct record *record);

/** A relay's upstream has begun a new stream, at the stamp @p origin. */
void notice_stream_replaced(struct buffer *out, int64_t origin);

struct eviction {
    const char *reader;
    int32_t pid;
    const char *cause; /**< One of the model's: "died" or "stalled". */
    uint64_t lag;
};

void notice_reader_evicted(struct buffer *out, const struct eviction *eviction, int64_t time_ns);

/** Keeps a flood of invalid events from becoming a flood of reports. */
struct invalid_reports {
    struct throttle throttle;
    uint64_t unreported;
};
#define INVALID_REPORTS_INIT                                 \
    {                                                        \
        .throttle = {.interval_ns = SECOND_NS, .burst = 10 } \
    }

/**
 * Count an invalid event, of which yev_last_error() tells. If a report is due, write a line to
 * syslog and build a `yev-events:invalid-event`. Neither blocks.
 *
 * @return Whether @p out holds one to publish.
 */
bool notice_invalid_event(struct invalid_reports *reports, struct buffer *out, const char *source,
                          const char *tag);

#endif
