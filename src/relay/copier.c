#include "relay/copier.h"

#include "base/timestamp.h"

#include <inttypes.h>

/** More than any batch that a device takes, so that no upstream can use up the memory. */
enum {
    HELD_MOST_BYTES = 32 * 1024 * 1024
};

int64_t copier_begin(struct copier *copier)
{
    buffer_free(&copier->held);
    copier->held_count = copier->held_longest = 0;
    copier->last = ring_head(copier->ring).position.stamp;
    return copier->last + 1;
}

void copier_free(struct copier *copier)
{
    buffer_free(&copier->held);
    buffer_free(&copier->notice);
}

/** What is kept of an entry that is held. Its record follows. */
struct held {
    int64_t stamp;
    uint32_t transit_us, length;
};

/** Append the batch that is held, with no commit inside it if the ring has the room. */
static void release(struct copier *copier)
{
    struct buffer *held = &copier->held;
    struct held head;

    if (copier->held_count > 1 &&
        !ring_reserve(copier->writer, copier->held_count,
                      held->length - copier->held_count * sizeof head, copier->held_longest)) {
        copier->split++;
    }
    for (size_t at = 0; at < held->length; at += sizeof head + head.length) {
        memcpy(&head, held->data + at, sizeof head);
        struct entry entry = {{head.stamp},
                              .transit_us = head.transit_us,
                              .record = record_view(held->data + at + sizeof head, head.length),
                              .continues = --copier->held_count > 0};
        ring_append_copy(copier->writer, &entry, RING_NONE);
    }
    buffer_clear(held);
    copier->held_longest = 0;
}

static int hold(struct copier *copier, const struct bundle_item *item, size_t length)
{
    struct held head = {item->stamp, item->transit_us, (uint32_t)length};

    if (copier->held.length > HELD_MOST_BYTES) {
        release(copier);
    }
    buffer_append(&copier->held, &head, sizeof head);
    record_copy(&item->record, &copier->held);
    copier->held_count++;
    copier->held_longest = length > copier->held_longest ? length : copier->held_longest;
    copier->last = item->stamp;
    return buffer_status(&copier->held);
}

/** Enter what is of no batch. */
static void enter(struct copier *copier, int64_t stamp, uint64_t missed, struct record record)
{
    release(copier);
    ring_append_copy(copier->writer, &(struct entry){{stamp}, (uint32_t)missed, .record = record},
                     RING_NONE);
    ledger_add(copier->ledger, TALLY_UPSTREAM_MISSED, missed);
    copier->last = stamp;
}

static int enter_notice(struct copier *copier, int64_t stamp, uint64_t missed)
{
    int status = buffer_status(&copier->notice);
    if (status == 0) {
        enter(copier, stamp, missed, record_view(copier->notice.data, copier->notice.length));
    }
    return status;
}

static int out_of_order(int64_t stamp)
{
    return fail(YEV_EDAMAGED, "it sent the stamp %" PRId64 " out of order", stamp);
}

/**
 * A gap becomes an entry at its last even stamp, which no event that is still kept can have. An
 * entry's count has 32 bits, so a greater one takes several, and their events have left the stamps.
 */
static int enter_gap(struct copier *copier, const struct bundle_item *item, int64_t origin)
{
    struct loss loss = notice_read_missed(&item->record);
    int64_t end = item->stamp & ~INT64_C(1);
    int64_t first = end - 2 * (int64_t)((item->missed - 1) / UINT32_MAX);
    int status = first > copier->last ? 0 : out_of_order(item->stamp);

    loss.after = clock_later(copier->last, ring_clock(copier->ring));
    loss.after = clock_later(loss.after, origin < first ? origin : 0);
    loss.after = clock_earlier(loss.after, first - 2);
    for (uint64_t left = item->missed; status == 0 && left > 0; left -= loss.count, first += 2) {
        loss.count = left < UINT32_MAX ? left : UINT32_MAX;
        notice_missed(&copier->notice, &loss, end);
        status = enter_notice(copier, first, loss.count);
    }
    return status;
}

static int take_item(struct copier *copier, const struct bundle_item *item, int64_t origin)
{
    size_t length = record_length(&item->record);

    if (item->is_gap) {
        return enter_gap(copier, item, origin);
    }
    if (item->stamp <= copier->last) {
        return out_of_order(item->stamp);
    }
    if (length > ring_record_room(copier->ring)) {
        struct loss loss = {item->missed > 0 ? item->missed : 1, LOSS_CACHE_OVERFLOW};
        copier->too_long++;
        notice_missed(&copier->notice, &loss, item->stamp);
        return enter_notice(copier, item->stamp, loss.count);
    }
    if (item->missed > 0) {
        enter(copier, item->stamp, item->missed, item->record);
        return 0;
    }
    if (!item->joins) {
        release(copier);
    }
    int64_t amended = notice_read_amended(&item->record);
    if (amended != 0 && amended <= copier->last) {
        ring_commit(copier->writer);
        int status = copier->amend(copier->context, amended);
        if (status != 0) {
            return status;
        }
    }
    return hold(copier, item, length);
}

static int refuse(const char *fault, int64_t theirs, int64_t last, const char *remedy)
{
    char times[2][TIMESTAMP_BYTES];

    timestamp_format(theirs, times[0]);
    timestamp_format(last, times[1]);
    return fail(YEV_EINVAL, "%s %s, before this relay's last event, of %s; %s", fault, times[0],
                times[1], remedy);
}

/** Stamps must rise, so the relay can go on only with a stream that lies wholly after its own. */
static int check_stream(struct copier *copier, const struct bundle *bundle)
{
    int64_t known = (int64_t)ledger_get(copier->ledger, TALLY_UPSTREAM_ORIGIN);

    if (known != 0 && bundle->origin != 0 && bundle->origin != known &&
        bundle->origin < copier->last) {
        return refuse("it has another stream, begun at", bundle->origin, copier->last,
                      "to follow that, empty the relay's run and state directories");
    }
    if (!bundle->is_relayed && bundle->clock != 0 && bundle->clock < copier->last) {
        return refuse("its stamps have gone back to", bundle->clock, copier->last,
                      "set its clock, since no event stamped before that can be relayed");
    }
    return 0;
}

/**
 * Go over to upstream's stream once @p stamp shows that it has been reached. No entry of a device's
 * has its origin for a stamp, so that one is free for the notice, unless a relay has used it so.
 */
static int follow_origin(struct copier *copier, int64_t origin, int64_t stamp)
{
    int64_t known = (int64_t)ledger_get(copier->ledger, TALLY_UPSTREAM_ORIGIN);
    int status = 0;

    if (origin == 0 || origin == known || (known != 0 && stamp <= origin)) {
        return 0;
    }
    if (known != 0 && copier->last < origin) {
        notice_stream_replaced(&copier->notice, origin);
        status = enter_notice(copier, origin, 0);
    }
    if (status == 0) {
        release(copier);
        ring_commit(copier->writer);
        ledger_set(copier->ledger, TALLY_UPSTREAM_ORIGIN, (uint64_t)origin);
    }
    return status;
}

int copier_take(struct copier *copier, struct bundle bundle)
{
    struct bundle_item item;
    int status = check_stream(copier, &bundle);

    while (status == 0 && bundle_take_item(&bundle, &item)) {
        status = follow_origin(copier, bundle.origin, item.stamp);
        status = status != 0 ? status : take_item(copier, &item, bundle.origin);
    }
    if (status == 0 && !bundle.is_open) {
        release(copier);
        status = follow_origin(copier, bundle.origin, bundle.clock);
    }
    ring_advance_clock(copier->writer, status == 0 && !bundle.is_open ? bundle.clock : 0);
    return status;
}
