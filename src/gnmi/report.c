#include "gnmi/report.h"

#include "base/text.h"

struct told_lag {
    char name[RECEIVER_NAME_BYTES]; /**< Empty if the client knows of no receiver in this slot. */
    uint64_t lag;
};

void told_free(struct told *told)
{
    buffer_free(&told->lags);
}

struct report report_begin(const struct stream *stream, const struct interest *interest,
                           struct told *told, bool changes_only)
{
    struct latest *latest = selection_is_empty(&interest->events) ? NULL : stream->latest;
    int64_t after = changes_only ? told->stamp : 0;

    return (struct report){stream,
                           interest,
                           told,
                           changes_only,
                           !interest_has_counters(interest),
                           snapshot_between(latest, &interest->events, after, NEVER)};
}

void report_free(struct report *report)
{
    snapshot_free(&report->snapshot);
}

static void put_counters(const struct report *report, const struct position *head,
                         struct buffer *out)
{
    struct told *told = report->told;
    uint64_t values[COUNTERS];

    counters_read(report->stream->ledger, head, values);
    for (unsigned i = 0; i < COUNTERS; i++) {
        bool is_known =
            report->changes_only && told->has_counters && told->counters[i] == values[i];
        if ((report->interest->counters >> i & 1) && !is_known) {
            encode_counter(out, counter_name(i), values[i]);
        }
    }
    if (told) {
        memcpy(told->counters, values, sizeof values);
        told->has_counters = true;
    }
}

static bool wants_lag(const struct interest *interest, const char *name)
{
    const struct buffer *names = &interest->lags;
    bool is_wanted = interest->wants_every_lag;

    for (size_t at = 0; !is_wanted && at < names->length; at += strlen(names->data + at) + 1) {
        is_wanted = text_equal(names->data + at, name);
    }
    return is_wanted;
}

/** What the client knows of @p slot, which must come in order from 0. */
static struct told_lag *told_lag(struct told *told, size_t slot, struct told_lag *nothing)
{
    if (told && told->lags.length == slot * sizeof *nothing) {
        buffer_append(&told->lags, nothing, sizeof *nothing);
    }
    bool is_kept = told && told->lags.data && told->lags.length > slot * sizeof *nothing;
    return is_kept ? (struct told_lag *)told->lags.data + slot : nothing;
}

static void put_lags(const struct report *report, const struct position *head, struct buffer *out)
{
    const struct ledger *ledger = report->stream->ledger;

    for (size_t slot = 0; slot < ledger_receiver_slots(ledger); slot++) {
        struct receiver_record receiver;
        struct told_lag nothing = {0};
        struct told_lag now = {0};
        struct told_lag *before = told_lag(report->told, slot, &nothing);

        const char *name = ledger_get_receiver(ledger, slot, &receiver)
                               ? identity_show_receiver(report->stream->viewer, receiver.name)
                               : NULL;
        if (name && wants_lag(report->interest, name)) {
            memcpy(now.name, name, strlen(name) + 1);
            now.lag = receiver_lag(&receiver, head);
        }
        bool is_same = text_equal(before->name, now.name);
        if (before->name[0] && !is_same) {
            encode_receiver_gone(out, before->name);
        }
        if (now.name[0] && !(report->changes_only && is_same && before->lag == now.lag)) {
            encode_lag(out, now.name, now.lag);
        }
        *before = now;
    }
}

/** @return false if there is nothing to tell, and then nothing is appended. */
static bool put_statistics(const struct report *report, const struct style *style,
                           struct buffer *out)
{
    struct position head = ring_head(report->stream->ring).position;
    size_t start = out->length;
    size_t notification = encode_begin(out, style, clock_wall_ns());
    size_t empty = out->length;

    put_counters(report, &head, out);
    put_lags(report, &head, out);
    if (out->length == empty) {
        out->length = start;
        return false;
    }
    encode_end(out, notification);
    return true;
}

void report_note_counters(const struct stream *stream, const struct interest *interest,
                          struct told *told)
{
    struct buffer unsent = {0};

    put_statistics(&(struct report){stream, interest, told}, &(struct style){0}, &unsent);
    buffer_free(&unsent);
}

enum step report_next(struct report *report, const struct style *style, struct buffer *out)
{
    struct entry entry;

    if (!report->has_counted) {
        report->has_counted = true;
        if (put_statistics(report, style, out)) {
            return STEP_READY;
        }
    }
    enum step step = snapshot_next(&report->snapshot, &entry, NULL);
    if (step == STEP_READY) {
        encode_event(out, style, entry.position.stamp, &entry.record, 0);
    } else if (step == STEP_END && report->told) {
        report->told->stamp = report->snapshot.scan.seen.stamp;
    }
    return step;
}
