#include "proxy/ingest.h"

#include "base/clock.h"

#include <inttypes.h>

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
    struct outbox_item before = {.sequence = frame->after};
    size_t whole = 0;

    *last = frame->after;
    for (size_t at = 0; length - at >= sizeof before;) {
        struct outbox_item item;
        memcpy(&item, items + at, sizeof item);
        if (item.sequence <= before.sequence || item.sequence > frame->through ||
            item.length > length - at - sizeof item ||
            ((before.flags & OUTBOX_ITEM_CONTINUES) && item.sequence != before.sequence + 1)) {
            break;
        }
        at += sizeof item + item.length;
        before = item;
        if (!(item.flags & OUTBOX_ITEM_CONTINUES)) {
            whole = at;
            *last = item.sequence;
        }
    }
    return whole;
}

/** @p from is NULL for an event of the daemon's own. */
static void append(struct pass *pass, const char *record, size_t length,
                   const struct outbox_item *from)
{
    struct ring_item item = {record_view(record, length), .publisher = pass->publisher,
                             .sequence = pass->reached};
    if (from) {
        item.published_ns = from->time_ns;
        item.continues = from->flags & OUTBOX_ITEM_CONTINUES;
    }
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

/** Read the item at @p *at, and step over it. @return Its record. */
static const char *take_item(const char **at, struct outbox_item *item)
{
    memcpy(item, *at, sizeof *item);
    *at += sizeof *item + item->length;
    return *at - item->length;
}

/** The numbers up to @p through are lost, as @p record is refused. yev_last_error() says why. */
static void refuse(struct pass *pass, uint64_t through, const struct record *record)
{
    struct ingest *ingest = pass->ingest;
    struct buffer *report = &ingest->checked;

    lose(pass, through, LOSS_INVALID);
    ledger_add(ingest->ledger, TALLY_INVALID, 1);
    if (notice_invalid_event(&ingest->reports, report, record->source, record->tag)) {
        tell_loss(pass);
        append(pass, report->data, report->length, NULL);
    }
}

/**
 * Check an item's record, which validation may replace.
 *
 * @return What is to enter the ring, with `item->length` its length. NULL if the item is bad, and
 * then the numbers up to @p through are lost with it.
 */
static const char *admit(struct pass *pass, struct outbox_item *item, const char *bytes,
                         uint64_t through)
{
    struct ingest *ingest = pass->ingest;
    size_t length = item->length;
    bool is_unchecked = item->flags & OUTBOX_ITEM_UNCHECKED;

    if (!(is_unchecked ? record_is_framed(bytes, length) : record_is_sound(bytes, length))) {
        lose(pass, through, LOSS_OUTBOX_DAMAGED);
        return NULL;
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
        refuse(pass, through, &record);
        return NULL;
    }
    item->length = (uint32_t)length;
    return bytes;
}

/** Check all of a batch, and keep what is to enter. @return false if it is lost. */
static bool admit_batch(struct pass *pass, const char *items, const char *end, uint64_t last)
{
    struct buffer *kept = &pass->ingest->batch;
    uint64_t count = last - pass->reached;
    uint64_t longest = 0;
    struct outbox_item item;

    for (const char *at = items; at < end && kept->length <= 2 * BATCH_BYTES_MOST;) {
        const char *bytes = take_item(&at, &item);
        if (!(bytes = admit(pass, &item, bytes, last))) {
            return false;
        }
        buffer_append(kept, &item, sizeof item);
        buffer_append(kept, bytes, item.length);
        longest = item.length > longest ? item.length : longest;
    }
    tell_loss(pass);
    if (kept->failed || kept->length > 2 * BATCH_BYTES_MOST ||
        !ring_reserve(pass->ingest->writer, count, kept->length - count * sizeof item, longest)) {
        struct record first = record_view(take_item(&items, &item), 0);
        error_set("a batch of %" PRIu64 " events is too large for the ring", count);
        refuse(pass, last, &first);
        return false;
    }
    return true;
}

/** Enter a batch, whose numbers follow on from `reached`, in one commit or not at all. */
static void enter_batch(struct pass *pass, const char *items, const char *end, uint64_t last)
{
    struct buffer *kept = &pass->ingest->batch;
    struct outbox_item item;

    if (admit_batch(pass, items, end, last)) {
        for (const char *at = kept->data; at < kept->data + kept->length;) {
            const char *bytes = take_item(&at, &item);
            pass->reached = item.sequence;
            append(pass, bytes, item.length, &item);
        }
    }
    buffer_free(kept);
}

/** Enter the item or the batch at @p *at unless it is a resend, and step over it. */
static void enter(struct pass *pass, const char **at, enum loss_cause cause)
{
    const char *start = *at;
    struct outbox_item item;
    const char *bytes = take_item(at, &item);
    struct outbox_item last = item;

    while (last.flags & OUTBOX_ITEM_CONTINUES) {
        take_item(at, &last);
    }
    if (item.sequence <= pass->reached) {
        return;
    }
    lose(pass, item.sequence - 1, cause);
    if (last.sequence != item.sequence) {
        enter_batch(pass, start, *at, last.sequence);
    } else if ((bytes = admit(pass, &item, bytes, item.sequence))) {
        tell_loss(pass);
        pass->reached = item.sequence;
        append(pass, bytes, item.length, &item);
    }
}

bool ingest_frame(struct ingest *ingest, uint16_t publisher, const struct frame *frame,
                  const char *items, size_t length, enum loss_cause cause)
{
    struct yev_ring_publisher *known = publishers_at(&ingest->publishers, publisher);

    if (known->sequence < frame->acked) {
        known->sequence = frame->acked;
    }
    if (known->sequence < frame->after) {
        return false;
    }
    struct pass pass = {ingest, publisher, .reached = known->sequence};
    for (const char *at = items; at < items + length;) {
        enter(&pass, &at, cause);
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

    append(&pass, record->data, record->length, NULL);
    ring_commit(ingest->writer);
}
