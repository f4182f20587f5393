#include "sonic/intake.h"

#include "base/text.h"
#include "sonic/event.h"

#include <stdio.h>

/** JSON writes a byte in six at most, so longer text than this holds no event that would fit. */
enum {
    JSON_GROWTH_MOST = 6
};

/** The work on one message. */
struct arrival {
    struct intake *intake;
    struct ingest *ingest;
    struct sonic_envelope envelope;
    struct span source;
};

int intake_open(struct intake *intake, const char *run_dir, size_t event_bytes,
                bool rejects_invalid)
{
    *intake = (struct intake){ROSTER_CLOSED, rejects_invalid, event_bytes, INVALID_REPORTS_INIT};

    /* With its room taken now, telling of a loss cannot fail. */
    if (!buffer_grow(&intake->notice, ERROR_MAX_BYTES)) {
        return fail_memory();
    }
    return roster_open(&intake->roster, path_format("%s/" ROSTER_NAME, run_dir).text);
}

void intake_close(struct intake *intake)
{
    roster_close(&intake->roster);
    buffer_free(&intake->proposed);
    buffer_free(&intake->record);
    buffer_free(&intake->notice);
}

static void append(const struct arrival *arrival, const struct buffer *record, uint32_t missed)
{
    struct ring_item item = {.record = record_view(record->data, record->length),
                             .missed = missed,
                             .published_ns = arrival->envelope.time_ns,
                             .publisher = RING_NONE};
    ring_append(arrival->ingest->writer, &item);
}

/** The first frame's source, which is all that is known of who a publisher is. */
static struct excerpt publisher_of(const struct arrival *arrival)
{
    struct excerpt name;
    snprintf(name.text, sizeof name.text, "%.*s", (int)arrival->source.length,
             arrival->source.text);
    return name;
}

static void lose(const struct arrival *arrival, uint32_t count, enum loss_cause cause)
{
    struct excerpt publisher = publisher_of(arrival);
    struct loss loss = {.count = count, .cause = cause, .publisher = publisher.text};

    notice_missed(&arrival->intake->notice, &loss, clock_wall_ns());
    append(arrival, &arrival->intake->notice, count);
    ledger_add(arrival->ingest->ledger, TALLY_MISSED + cause, count);
}

/** The reason is in yev_last_error(). */
static void report_invalid(const struct arrival *arrival, const char *source, const char *tag)
{
    struct intake *intake = arrival->intake;

    ledger_add(arrival->ingest->ledger, TALLY_INVALID, 1);
    if (notice_invalid_event(&intake->reports, &intake->notice, source, tag) &&
        intake->notice.length <= arrival->ingest->most_bytes) {
        append(arrival, &intake->notice, 0);
    }
}

static int refuse_size(const struct intake *intake)
{
    return fail(YEV_EINVAL, "the event is longer than the limit of %zu bytes", intake->event_bytes);
}

static int preserve(struct intake *intake, const struct sonic_event *event)
{
    sonic_event_preserve(event, &intake->record);
    return intake->record.length > intake->event_bytes ? refuse_size(intake)
                                                       : buffer_status(&intake->record);
}

static void enter_invalid(const struct arrival *arrival, const struct sonic_event *event)
{
    struct intake *intake = arrival->intake;

    if (!intake->rejects_invalid && preserve(intake, event) == 0) {
        append(arrival, &intake->record, 0);
    } else {
        lose(arrival, 1, LOSS_INVALID);
    }
}

static void enter_event(const struct arrival *arrival, const struct sonic_event *event)
{
    struct intake *intake = arrival->intake;

    sonic_event_propose(event, &intake->proposed);
    if (intake->proposed.failed) {
        lose(arrival, 1, LOSS_INVALID);
        return;
    }
    struct record proposed = record_view(intake->proposed.data, intake->proposed.length);
    if (checker_validate(arrival->ingest->checker, &proposed, event->time_ns, &intake->record) ==
        0) {
        append(arrival, &intake->record, 0);
    } else {
        enter_invalid(arrival, event);
        report_invalid(arrival, proposed.source, proposed.tag);
    }
}

/** Its number is spent, so whatever the data is, it enters as an event or as a loss. */
static void enter_data(const struct arrival *arrival)
{
    struct sonic_event event;

    if (arrival->envelope.data.length > arrival->intake->event_bytes * JSON_GROWTH_MOST) {
        lose(arrival, 1, LOSS_INVALID);
        (void)refuse_size(arrival->intake);
        report_invalid(arrival, publisher_of(arrival).text, "");
    } else if (sonic_event_read(&arrival->envelope, &event)) {
        enter_event(arrival, &event);
        sonic_event_free(&event);
    } else {
        lose(arrival, 1, LOSS_INVALID);
        ledger_add(arrival->ingest->ledger, TALLY_MALFORMED, 1);
    }
}

void intake_take(struct intake *intake, struct ingest *ingest, const struct sonic_message *message)
{
    struct arrival arrival = {intake, ingest};
    const struct sonic_envelope *envelope = &arrival.envelope;
    uint32_t skipped;

    if (message->count != 2 || !sonic_read_source(message->frames[0], &arrival.source) ||
        !sonic_read_envelope(message->frames[1], &arrival.envelope) ||
        !roster_advance(&intake->roster, envelope->runtime_id, envelope->sequence,
                        span_is(envelope->data, "CONTROL_DEINIT"), &skipped)) {
        ledger_add(ingest->ledger, TALLY_MALFORMED, 1);
        return;
    }
    if (skipped > 0) {
        lose(&arrival, skipped, LOSS_SEQUENCE_GAP);
    }
    if (!span_starts_with(envelope->data, "CONTROL_")) {
        enter_data(&arrival);
    }
}

void intake_commit(struct intake *intake, struct ingest *ingest)
{
    ring_commit(ingest->writer);
    roster_commit(&intake->roster);
}
