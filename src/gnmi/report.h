/**
 * @file
 * The present state of what some paths select: one notification of counters, then last incidences.
 * It is what Get, ONCE, POLL and each sample send, and what precedes `sync_response`.
 */
#ifndef YEV_GNMI_REPORT_H
#define YEV_GNMI_REPORT_H

#include "gnmi/encode.h"
#include "gnmi/route.h"
#include "stats/counters.h"
#include "stream/snapshot.h"

/** What a client was last told, so that it can be told only what has changed. Start from `{0}`. */
struct told {
    bool has_counters;
    uint64_t counters[COUNTERS];
    struct buffer lags; /**< Of `struct told_lag`, by slot. */
    int64_t stamp;      /**< Last incidences up to here. */
};

void told_free(struct told *told);

/** Take the counters as they are now for told. */
void report_note_counters(const struct stream *stream, const struct interest *interest,
                          struct told *told);

struct report {
    const struct stream *stream;
    const struct interest *interest;
    struct told *told;
    bool changes_only, has_counted;
    struct snapshot snapshot; /**< At the end, `scan.seen` is the position that it shows. */
};

/** @p interest and @p told must outlive it. @p told may be NULL if all is to be sent. */
struct report report_begin(const struct stream *stream, const struct interest *interest,
                           struct told *told, bool changes_only);
void report_free(struct report *report);

/** Append the next notification. @return STEP_READY, STEP_BUSY or STEP_END. */
enum step report_next(struct report *report, const struct style *style, struct buffer *out);

#endif
