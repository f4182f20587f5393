/**
 * @file
 * What to send a consumer next, so that every event is sent, stood for by a repeat, or counted.
 *
 * A feed walks the stream. Events that it passes without accounting for them are *owed*. A later
 * repeat settles some as its `duplicates`, and a `yev-events:missed` settles the rest. For a feed
 * of everything, then, published = delivered + duplicates + missed whenever nothing is owed.
 */
#ifndef YEV_STREAM_FEED_H
#define YEV_STREAM_FEED_H

#include "record/notice.h"
#include "stream/selection.h"
#include "stream/stream.h"

enum feed_kind {
    /** From a position, without end. A gap gives its last incidences, with duplicates. */
    FEED_FOLLOW,

    /**
     * The stamps in [start, end). In a gap, what is missed is told before each last incidence, so
     * that a consumer can resume exactly from whichever stamp it saw last.
     */
    FEED_RANGE,

    /** The last incidence of each event before `end`, as far as they are kept. */
    FEED_SNAPSHOT,
};

struct feed_options {
    enum feed_kind kind;
    const struct selection *selection; /**< It must outlive the feed. */
    struct position from;              /**< For FEED_FOLLOW. */
    int64_t start, end;                /**< `end` is NEVER for none. */
    uint64_t qsize; /**< With more than this waiting, suppress repeats. 0: never. */
};

struct feed_item {
    int64_t stamp; /**< Above the last, which only the notice that ends a snapshot may equal. */
    struct record record; /**< Valid until the feed's next call. */
    uint64_t duplicates;
    uint64_t missed;       /**< Not 0 just if it is a `yev-events:missed`. */
    enum loss_cause cause; /**< Of one that the feed made. LOSS_CAUSES for any other item. */
    uint32_t transit_us;
    bool is_cached; /**< It no longer came from the ring. */
    bool joins;     /**< It is of one batch with the item before it. */
};

struct feed;

int feed_open(const struct stream *stream, const struct feed_options *options, struct feed **out);
void feed_close(struct feed *feed);

/** With an end that lies ahead, an idle feed is also to be asked again when that time comes. */
enum step feed_next(struct feed *feed, struct feed_item *item);

/** The last position at which nothing was owed: where a new feed could take over. */
struct position feed_settled(const struct feed *feed);

/** How far it has come, less what is owed. */
struct position feed_accounted(const struct feed *feed);

/** Whether more of its last item's batch may follow. */
bool feed_is_in_batch(const struct feed *feed);

/**
 * For a feed that is idle: a stamp above its last item's and below its next. 0 if none is free.
 * On a relay it may be the same as the one before.
 */
int64_t feed_claim_stamp(struct feed *feed);

#endif
