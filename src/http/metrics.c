#include "http/metrics.h"

#include "stats/counters.h"

#include <inttypes.h>

enum {
    SECOND_US = 1000000
};

/** One line. With no `help`, it belongs to the family of the line before. */
struct metric {
    enum counter counter;
    const char *name, *labels, *type, *help;
    bool is_in_us;
};

static const struct metric metrics[] = {
    {COUNTER_PUBLISHED, "events_published_total", "", "counter",
     "Events published, those that were then lost included."},
    {COUNTER_SENT, "events_sent_total", "", "counter", "Events sent to the main receiver."},
    {COUNTER_SUPPRESSED, "events_suppressed_total", "", "counter",
     "Repeats for which the main receiver got a later one."},
    {COUNTER_CACHED, "events_cached_total", "", "counter",
     "Events that the main receiver got from the cache."},
    {COUNTER_RESENT, "events_resent_total", "", "counter",
     "Events sent to the main receiver again after it reconnected."},
    {COUNTER_INVALID, "events_invalid_total", "", "counter",
     "Events that did not fit their model."},
    {COUNTER_FRAMES_MALFORMED, "frames_malformed_total", "", "counter",
     "Messages from publishers that could not be read."},
    {COUNTER_CONNECTIONS_UNSERVED, "connections_unserved_total", "", "counter",
     "Connections to gNMI that ended with no call admitted."},
    {COUNTER_MISSED_OUTBOX_FULL, "events_missed_total", "{cause=\"outbox-full\"}", "counter",
     "Events that the main receiver does not get."},
    {COUNTER_MISSED_OUTBOX_DAMAGED, "events_missed_total", "{cause=\"outbox-damaged\"}"},
    {COUNTER_MISSED_INVALID, "events_missed_total", "{cause=\"invalid\"}"},
    {COUNTER_MISSED_CACHE_OVERFLOW, "events_missed_total", "{cause=\"cache-overflow\"}"},
    {COUNTER_MISSED_CACHE_FAULT, "events_missed_total", "{cause=\"cache-fault\"}"},
    {COUNTER_MISSED_SEQUENCE_GAP, "events_missed_total", "{cause=\"sequence-gap\"}"},
    {COUNTER_MISSED_UPSTREAM, "events_missed_total", "{cause=\"upstream\"}"},
    {COUNTER_UPSTREAM_DOWN, "upstream_down", "", "gauge",
     "Whether this is a relay that is not following its upstream."},
    {COUNTER_UPSTREAM_CONNECT, "upstream_connections_total", "", "counter",
     "Times that a relay has begun to follow its upstream."},
    {COUNTER_RECEIVER_CONNECT, "main_connections_total", "", "counter",
     "Connections of the main receiver."},
    {COUNTER_MIN_RECEIVER_DURATION, "main_connection_seconds", "{statistic=\"min\"}", "gauge",
     "How long the main receiver's connections have lasted."},
    {COUNTER_AVG_RECEIVER_DURATION, "main_connection_seconds", "{statistic=\"avg\"}"},
    {COUNTER_MAX_RECEIVER_DURATION, "main_connection_seconds", "{statistic=\"max\"}"},
    {COUNTER_CACHE_DURATION, "main_away_seconds_total", "", "counter",
     "Time for which the main receiver was not connected."},
    {COUNTER_TELEMETRY_RESTART, "restarts_total", "", "counter", "Restarts of the gNMI server."},
    {COUNTER_TELEMETRY_SERVICE_RUNTIME, "runtime_seconds", "", "gauge",
     "Time for which the gNMI server has run."},
    {COUNTER_MIN_LATENCY, "latency_seconds", "{statistic=\"min\"}", "gauge",
     "Time from publishing an event to sending it live to the main receiver.", .is_in_us = true},
    {COUNTER_AVG_LATENCY, "latency_seconds", "{statistic=\"avg\"}", .is_in_us = true},
    {COUNTER_P50_LATENCY, "latency_seconds", "{statistic=\"p50\"}", .is_in_us = true},
    {COUNTER_P99_LATENCY, "latency_seconds", "{statistic=\"p99\"}", .is_in_us = true},
    {COUNTER_MAX_LATENCY, "latency_seconds", "{statistic=\"max\"}", .is_in_us = true},
};
_Static_assert(COUNT_OF(metrics) == COUNTERS - 1,
               "each counter but the sum of the missed has a line");

static void begin_family(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_printf(out, "# HELP yev_%s %s\n# TYPE yev_%s %s\n", name, help, name, type);
}

static void write_metric(struct buffer *out, const struct metric *metric, uint64_t value)
{
    if (metric->help) {
        begin_family(out, metric->name, metric->type, metric->help);
    }
    buffer_printf(out, "yev_%s%s ", metric->name, metric->labels);
    if (metric->is_in_us) {
        buffer_printf(out, "%" PRIu64 ".%06" PRIu64 "\n", value / SECOND_US, value % SECOND_US);
    } else {
        buffer_printf(out, "%" PRIu64 "\n", value);
    }
}

/** A receiver's name is printable text, so only these two need an escape. */
static void write_of_receiver(struct buffer *out, const char *name, const char *receiver,
                              uint64_t value)
{
    if (!receiver) {
        return; /* It is another identity's. */
    }
    buffer_printf(out, "yev_%s{receiver=\"", name);
    for (const char *c = receiver; *c; c++) {
        buffer_append_text(out, *c == '"' || *c == '\\' ? "\\" : "");
        buffer_append(out, c, 1);
    }
    buffer_printf(out, "\"} %" PRIu64 "\n", value);
}

static void write_receivers(struct buffer *out, const struct ledger *ledger,
                            const struct identity *viewer, const struct position *head)
{
    struct receiver_record receiver;

    begin_family(out, "receiver_lag_events", "gauge",
                 "Events that a receiver has been neither sent nor told of.");
    for (size_t slot = 0; ledger_next_receiver(ledger, &slot, &receiver);) {
        write_of_receiver(out, "receiver_lag_events", identity_show_receiver(viewer, receiver.name),
                          receiver_lag(&receiver, head));
    }
    begin_family(out, "receiver_connected", "gauge", "Whether a receiver is connected.");
    for (size_t slot = 0; ledger_next_receiver(ledger, &slot, &receiver);) {
        write_of_receiver(out, "receiver_connected", identity_show_receiver(viewer, receiver.name),
                          receiver.is_connected);
    }
}

void metrics_write(const struct ledger *ledger, const struct identity *viewer,
                   const struct position *head, size_t polls, struct buffer *out)
{
    uint64_t values[COUNTERS];

    counters_read(ledger, head, values);
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        write_metric(out, &metrics[i], values[metrics[i].counter]);
    }
    write_receivers(out, ledger, viewer, head);
    begin_family(out, "http_polls", "gauge", "Requests for events that are waiting or being read.");
    buffer_printf(out, "yev_http_polls %zu\n", polls);
    begin_family(out, "build_info", "gauge", "The version of yevd.");
    buffer_append_text(out, "yev_build_info{version=\"" YEV_VERSION "\"} 1\n");
}
