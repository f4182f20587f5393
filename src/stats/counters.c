#include "stats/counters.h"

#include "stats/latency.h"

const char *counter_name(enum counter counter)
{
    static const char *const names[COUNTERS] = {
        [COUNTER_PUBLISHED] = "events-published-cnt",
        [COUNTER_SENT] = "events-sent-cnt",
        [COUNTER_SUPPRESSED] = "events-suppressed-cnt",
        [COUNTER_MISSED] = "events-missed-cnt",
        [COUNTER_CACHED] = "events-cached-cnt",
        [COUNTER_RESENT] = "events-resent-cnt",
        [COUNTER_INVALID] = "events-invalid-cnt",
        [COUNTER_FRAMES_MALFORMED] = "frames-malformed-cnt",
        [COUNTER_CONNECTIONS_UNSERVED] = "connections-unserved-cnt",
        [COUNTER_MISSED_OUTBOX_FULL] = "missed-outbox-full-cnt",
        [COUNTER_MISSED_OUTBOX_DAMAGED] = "missed-outbox-damaged-cnt",
        [COUNTER_MISSED_INVALID] = "missed-invalid-cnt",
        [COUNTER_MISSED_CACHE_OVERFLOW] = "missed-cache-overflow-cnt",
        [COUNTER_MISSED_CACHE_FAULT] = "missed-cache-fault-cnt",
        [COUNTER_MISSED_SEQUENCE_GAP] = "missed-sequence-gap-cnt",
        [COUNTER_MISSED_UPSTREAM] = "missed-upstream-cnt",
        [COUNTER_UPSTREAM_DOWN] = "upstream-down",
        [COUNTER_UPSTREAM_CONNECT] = "upstream-connect-cnt",
        [COUNTER_RECEIVER_CONNECT] = "receiver_connect_cnt",
        [COUNTER_MAX_RECEIVER_DURATION] = "max_receiver_duration_secs",
        [COUNTER_MIN_RECEIVER_DURATION] = "min_receiver_duration_secs",
        [COUNTER_AVG_RECEIVER_DURATION] = "avg_receiver_duration_secs",
        [COUNTER_CACHE_DURATION] = "cache_duration_in_secs",
        [COUNTER_TELEMETRY_RESTART] = "telemetry_restart_cnt",
        [COUNTER_TELEMETRY_SERVICE_RUNTIME] = "telemetry_service_runtime_secs",
        [COUNTER_MIN_LATENCY] = "min_latency",
        [COUNTER_MAX_LATENCY] = "max_latency",
        [COUNTER_AVG_LATENCY] = "avg_latency",
        [COUNTER_P50_LATENCY] = "p50_latency",
        [COUNTER_P99_LATENCY] = "p99_latency",
    };
    return names[counter];
}

void counters_read(const struct ledger *ledger, const struct position *head,
                   uint64_t values[COUNTERS])
{
    uint64_t overflow = ledger_get(ledger, TALLY_MISSED + LOSS_CACHE_OVERFLOW);
    uint64_t fault = ledger_get(ledger, TALLY_MISSED + LOSS_CACHE_FAULT);
    uint64_t starts = ledger_get(ledger, TALLY_STARTS);

    /* A connection that is still up counts towards the longest and the average as it grows. */
    uint64_t current_ms = ledger_get(ledger, TALLY_CURRENT_MS);
    uint64_t ended = ledger_get(ledger, TALLY_CONNECTIONS_ENDED);
    uint64_t connections = ended + (current_ms > 0);
    uint64_t total_ms = ledger_get(ledger, TALLY_CONNECTED_MS) + current_ms;
    uint64_t most_ms = ledger_get(ledger, TALLY_CONNECTED_MOST_MS);
    uint64_t least_ms = ended > 0 ? ledger_get(ledger, TALLY_CONNECTED_LEAST_MS) : current_ms;
    uint64_t average_ms = connections > 0 ? total_ms / connections : 0;
    most_ms = current_ms > most_ms ? current_ms : most_ms;
    average_ms = average_ms > least_ms ? average_ms : least_ms;

    values[COUNTER_PUBLISHED] = head->ordinal;
    values[COUNTER_SENT] = ledger_get(ledger, TALLY_SENT);
    values[COUNTER_SUPPRESSED] = ledger_get(ledger, TALLY_SUPPRESSED);
    values[COUNTER_MISSED] = head->lost + overflow + fault;
    values[COUNTER_CACHED] = ledger_get(ledger, TALLY_CACHED);
    values[COUNTER_RESENT] = ledger_get(ledger, TALLY_RESENT);
    values[COUNTER_INVALID] = ledger_get(ledger, TALLY_INVALID);
    values[COUNTER_FRAMES_MALFORMED] = ledger_get(ledger, TALLY_MALFORMED);
    values[COUNTER_CONNECTIONS_UNSERVED] = ledger_get(ledger, TALLY_UNSERVED);
    values[COUNTER_MISSED_OUTBOX_FULL] = ledger_get(ledger, TALLY_MISSED + LOSS_OUTBOX_FULL);
    values[COUNTER_MISSED_OUTBOX_DAMAGED] = ledger_get(ledger, TALLY_MISSED + LOSS_OUTBOX_DAMAGED);
    values[COUNTER_MISSED_INVALID] = ledger_get(ledger, TALLY_MISSED + LOSS_INVALID);
    values[COUNTER_MISSED_CACHE_OVERFLOW] = overflow;
    values[COUNTER_MISSED_CACHE_FAULT] = fault;
    values[COUNTER_MISSED_SEQUENCE_GAP] = ledger_get(ledger, TALLY_MISSED + LOSS_SEQUENCE_GAP);
    values[COUNTER_MISSED_UPSTREAM] = ledger_get(ledger, TALLY_UPSTREAM_MISSED);
    values[COUNTER_UPSTREAM_DOWN] = ledger_get(ledger, TALLY_UPSTREAM_DOWN);
    values[COUNTER_UPSTREAM_CONNECT] = ledger_get(ledger, TALLY_UPSTREAM_CONNECTS);
    values[COUNTER_RECEIVER_CONNECT] = ledger_get(ledger, TALLY_CONNECTS);
    values[COUNTER_MAX_RECEIVER_DURATION] = most_ms / 1000;
    values[COUNTER_MIN_RECEIVER_DURATION] = least_ms / 1000;
    values[COUNTER_AVG_RECEIVER_DURATION] = average_ms / 1000;
    values[COUNTER_CACHE_DURATION] = ledger_get(ledger, TALLY_AWAY_MS) / 1000;
    values[COUNTER_TELEMETRY_RESTART] = starts > 0 ? starts - 1 : 0;
    values[COUNTER_TELEMETRY_SERVICE_RUNTIME] = ledger_get(ledger, TALLY_RUNTIME_MS) / 1000;
    values[COUNTER_MIN_LATENCY] = ledger_get(ledger, TALLY_LATENCY_LEAST_US);
    values[COUNTER_MAX_LATENCY] = ledger_get(ledger, TALLY_LATENCY_MOST_US);
    values[COUNTER_AVG_LATENCY] = latency_average_us(ledger);
    values[COUNTER_P50_LATENCY] = latency_percentile_us(ledger, 50);
    values[COUNTER_P99_LATENCY] = latency_percentile_us(ledger, 99);
}

uint64_t receiver_lag(const struct receiver_record *receiver, const struct position *head)
{
    uint64_t sent = receiver->marks.sent.ordinal;
    return head->ordinal > sent ? head->ordinal - sent : 0;
}
