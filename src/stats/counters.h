/**
 * @file
 * EVENT-STATS: the counters that operators see, worked out from the ledger. yang/yev-stats.yang
 * says what each means.
 */
#ifndef YEV_STATS_COUNTERS_H
#define YEV_STATS_COUNTERS_H

#include "stats/ledger.h"

enum counter {
    COUNTER_PUBLISHED,
    COUNTER_SENT,
    COUNTER_SUPPRESSED,
    COUNTER_MISSED,
    COUNTER_CACHED,
    COUNTER_RESENT,
    COUNTER_INVALID,
    COUNTER_FRAMES_MALFORMED,
    COUNTER_CONNECTIONS_UNSERVED,
    COUNTER_MISSED_OUTBOX_FULL,
    COUNTER_MISSED_OUTBOX_DAMAGED,
    COUNTER_MISSED_INVALID,
    COUNTER_MISSED_CACHE_OVERFLOW,
    COUNTER_MISSED_CACHE_FAULT,
    COUNTER_MISSED_SEQUENCE_GAP,
    COUNTER_MISSED_UPSTREAM,
    COUNTER_UPSTREAM_DOWN,
    COUNTER_UPSTREAM_CONNECT,
    COUNTER_RECEIVER_CONNECT,
    COUNTER_MAX_RECEIVER_DURATION,
    COUNTER_MIN_RECEIVER_DURATION,
    COUNTER_AVG_RECEIVER_DURATION,
    COUNTER_CACHE_DURATION,
    COUNTER_TELEMETRY_RESTART,
    COUNTER_TELEMETRY_SERVICE_RUNTIME,
    COUNTER_MIN_LATENCY,
    COUNTER_MAX_LATENCY,
    COUNTER_AVG_LATENCY,
    COUNTER_P50_LATENCY,
    COUNTER_P99_LATENCY,
    COUNTERS,
};

const char *counter_name(enum counter counter);

/** Read them all. @p head is the end of the stream. */
void counters_read(const struct ledger *ledger, const struct position *head,
                   uint64_t values[COUNTERS]);

/** How many published events the receiver has been neither sent nor told of. */
uint64_t receiver_lag(const struct receiver_record *receiver, const struct position *head);

#endif
