#include "gnmi/bundler.h"

#include "bundle/bundle.h"

/** A bundle ends with the item that takes it to this size. */
enum {
    FULL_BYTES = 48 * 1024
};

void bundler_free(struct bundler *bundler)
{
    buffer_free(&bundler->items);
    buffer_free(&bundler->bundle);
    buffer_free(&bundler->redacted);
}

/** @p last becomes the stamp of the last item, if there is one. */
static enum step gather(struct bundler *bundler, const struct stream *stream, struct feed *feed,
                        int64_t *last)
{
    struct buffer *items = &bundler->items;
    enum step step = STEP_BUSY;
    struct feed_item item;

    buffer_clear(items);
    while (items->length < FULL_BYTES && !items->failed &&
           (step = feed_next(feed, &item)) == STEP_READY) {
        items->failed = !identity_redact(stream->viewer, &item.record, &bundler->redacted);
        bundle_write_item(&(struct bundle_item){item.stamp, item.missed, item.transit_us,
                                                item.joins, .is_gap = item.cause != LOSS_CAUSES,
                                                .record = item.record},
                          *last, items);
        *last = item.stamp;
    }
    return step;
}

enum step bundler_next(struct bundler *bundler, const struct stream *stream, struct feed *feed,
                       bool is_due, const struct style *style, struct buffer *out)
{
    struct bundle bundle = {.is_relayed = ring_is_relayed(stream->ring)};
    int64_t last = 0;

    enum step step = gather(bundler, stream, feed, &last);
    bundle.is_open = feed_is_in_batch(feed);
    if (last == 0 && bundler->has_sent && bundle.is_open == bundler->was_open &&
        (!is_due || step == STEP_END)) {
        return step;
    }
    bundle.clock = step == STEP_IDLE ? feed_claim_stamp(feed) : 0;

    /* Read last: a relay that has gone over to a new stream says so before it gives any of that. */
    bundle.origin = bundle.is_relayed ? (int64_t)ledger_get(stream->ledger, TALLY_UPSTREAM_ORIGIN)
                                      : stream->ring->origin;
    bundle.items = bundler->items.data;
    bundle.items_bytes = bundler->items.length;
    buffer_clear(&bundler->bundle);
    bundle_write(&bundle, &bundler->bundle);
    encode_bundle(out, style, clock_later(last, bundle.clock), &bundler->bundle);

    out->failed |= bundler->items.failed || bundler->bundle.failed;
    bundler->has_sent = true;
    bundler->was_open = bundle.is_open;
    return STEP_READY;
}
