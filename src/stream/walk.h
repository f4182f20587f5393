/**
 * @file
 * One position that moves over every entry that is kept: from the ring if that has the next one,
 * and from the cache if not. Ordinals show where the two meet, so there is no repeat and no silent
 * gap.
 */
#ifndef YEV_STREAM_WALK_H
#define YEV_STREAM_WALK_H

#include "record/notice.h"
#include "stream/fetcher.h"
#include "stream/stream.h"

struct walk {
    const struct stream *stream;
    struct position position;

    uint64_t sequence; /**< The next in the ring, or 0 while the ring is not being read. */
    struct buffer payload;

    struct fetch *fetch;
    struct fetch_work work;
    struct chunk_reader reader;
    struct ring_place ring_start; /**< Where the ring began when the fetch did. */
    int fruitless;                /**< Fetches in a row that have brought nothing. */
};

/** One step: over an entry, or over entries that are no longer kept. */
struct stride {
    bool is_gap;
    bool is_cached;        /**< The entry came from the cache. */
    enum loss_cause cause; /**< Of the gap. */
    struct entry entry; /**< Valid until the next step. Of a gap, only the position at its end. */
};

struct walk walk_from(const struct stream *stream, struct position position);
void walk_free(struct walk *walk);

/** @return STEP_READY, STEP_IDLE or STEP_WAITING. */
enum step walk_next(struct walk *walk, struct stride *stride);

#endif
