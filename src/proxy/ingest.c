#include "proxy/ingest.h"

#include "base/clock.h"

/** More than a publisher could drop in years. A frame that claims it is not believed. */
#define SPAN_MOST (UINT64_C(1) << 44)

/** The work on one frame. */
struct pass {
    struct ingest *ingest;
    uint16_t publisher;
    uint64_t reached; /**< The last number that has been entered or is in `pending`. */
    struct loss pending;
};

int ingest_init(struct ingest *ingest, struct ring *ring, struct ring_writer *writer,
                struct ledger *ledger, struct checker *checker, size_t most_bytes)
{
    *ingest = (struct ingest){writer, ledger, checker, .most_bytes = most_bytes,
                              .reports = INVALID_REPORTS_INIT};
    publishers_init(&ingest->publishers, ring);

    /* With its room taken now, telling of a loss cannot fail. */
    return buffer_grow(&ingest->notice, ERROR_MAX_BYTES) ? 0 : fail_memory();
}

void ingest_free(struct ingest *ingest)
{
    buffer_free(&ingest->checked);
    buffer_free(&ingest->notice);
}

bool frame_is_sound(const struct frame *frame)
{
    return frame->through <= INT64_MAX && frame->acked <= frame->after &&
           frame->after <= frame->through && frame->through - frame->after <= SPAN_MOST &&
           frame->invalid_acked <= frame->invalid;
}

size_t frame_measure_items(const struct frame *frame, const char *items, size_t length,
                           uint64_t *last)
{
    struct outbox_item item;
    size_t at = 0;

    for (*last = frame->after; length - at >= sizeof item; *last = item.sequence) {
        memcpy(&item, items + at, sizeof item);
        if (item.sequence <= *last || item.sequence > frame->through ||
            item.length > length - at - sizeof item) {
            break;
        }
        at += sizeof item + item.length;
    }
    return at;
}

static void append(struct pass *pass, const char *record, size_t length, int64_t time_ns)
{
    struct ring_item item = {record_view(record, length), .published_ns = time_ns,
                             .publisher = pass->publisher, .sequence = pass->reached};
    ring_append(pass->ingest->writer, &item);
}

/** Enter the pending loss, as the entries that stand for it. */
static void tell_loss(struct pass *pass)
{
    struct ingest *ingest = pass->ingest;

    while (pass->pending.count > 0) {
        struct outbox_owner owner =
            publisher_owner(publishers_at(&ingest->publishers, pass->publisher));
        struct loss part = pass->pending;
        part.count = part.count < UINT32_MAX ? part.count : UINT32_MAX;
        part.publisher = owner.program;
        pass->pending.count -= part.count;

        notice_missed(&ingest->notice, &part, clock_wall_ns());
        struct ring_item item = {record_view(ingest->notice.data, ingest->notice.length),
                                 (uint32_t)part.count, .publisher = pass->publisher,
                                 .sequence = pass->reached - pass->pending.count};
        ring_append(ingest->writer, &item);
        ledger_add(ingest->ledger, TALLY_MISSED + part.cause, part.count);
    }
}

/** The numbers up to @p through are lost. A run of losses with one cause makes one entry. */
static void lose(struct pass *pass, uint64_t through, enum loss_cause cause)
{
    if (through <= pass->reached) {
        return;
    }
    if (cause != pass->pending.cause) {
        tell_loss(pass);
    }
    pass->pending.cause = cause;
    pass->pending.count += through - pass->reached;
    pass->reached = through;
}

/** An item has been refused, for the reason in yev_last_error(). */
static void refuse(struct pass *pass, const struct outbox_item *item, const struct record *record)
{
    struct ingest *ingest = pass->ingest;
    struct buffer *report = &ingest->checked;

    lose(pass, item->sequence, LOSS_INVALID);
    ledger_add(ingest->ledger, TALLY_INVALID, 1);
    if (notice_invalid_event(&ingest->reports, report, record->source, record->tag)) {
        tell_loss(pass);
        append(pass, report->data, report->length, 0);
    }
}

static void enter(struct pass *pass, const struct outbox_item *item, const char *bytes)
{
    struct ingest *ingest = pass->ingest;
    size_t length = item->length;
    bool is_unchecked = item->flags & OUTBOX_ITEM_UNCHECKED;

    if (!(is_unchecked ? record_is_framed(bytes, length) : record_is_sound(bytes, length))) {
        lose(pass, item->sequence, LOSS_OUTBOX_DAMAGED);
        return;
    }
    struct record record = record_view(bytes, length);
    int status = 0;
    if (is_unchecked) {
        status = checker_validate(ingest->checker, &record, item->time_ns, &ingest->checked);
        bytes = ingest->checked.data;
        length = ingest->checked.length;
    }
    if (status == 0 && length > ingest->most_bytes) {
        status = fail(YEV_EINVAL, "%s:%s: the event of %zu bytes is too long for the ring",
                      record.source, record.tag, length);
    }
    if (status != 0) {
        refuse(pass, item, &record);
        return;
    }
    tell_loss(pass);
    pass->reached = item->sequence;
    append(pass, bytes, length, item->time_ns);
}

bool ingest_frame(struct ingest *ingest, uint16_t publisher, const struct frame *frame,
                  const char *items, size_t length, enum loss_cause cause)
{
    struct ring_publisher *known = publishers_at(&ingest->publishers, publisher);

    if (known->sequence < frame->acked) {
        known->sequence = frame->acked;
    }
    if (known->sequence < frame->after) {
        return false;
    }
    struct pass pass = {ingest, publisher, .reached = known->sequence};
    for (const char *at = items; at < items + length;) {
        struct outbox_item item;
        memcpy(&item, at, sizeof item);
        if (item.sequence > pass.reached) {
            lose(&pass, item.sequence - 1, cause);
            enter(&pass, &item, at + sizeof item);
        }
        at += sizeof item + item.length;
    }
    lose(&pass, frame->through, cause);
    tell_loss(&pass);

    if (frame->invalid > known->invalid) {
        ledger_add(ingest->ledger, TALLY_INVALID, frame->invalid - known->invalid);
        known->invalid = frame->invalid;
    }
    ring_commit(ingest->writer);
    return true;
}

void ingest_own(struct ingest *ingest, const struct buffer *record)
{
    struct pass pass = {ingest, .publisher = RING_NONE};

    append(&pass, record->data, record->length, 0);
    ring_commit(ingest->writer);
}
