#include "stream/walk.h"

/** A ring that moves on during each fetch could be chased for ever. */
enum {
    FRUITLESS_MOST = 3
};

struct walk walk_from(const struct stream *stream, struct position position)
{
    return (struct walk){.stream = stream, .position = position};
}

void walk_free(struct walk *walk)
{
    if (walk->stream) {
        fetch_cancel(walk->stream->fetcher, walk->fetch);
    }
    buffer_free(&walk->payload);
    buffer_free(&walk->work.chunk);
    *walk = (struct walk){0};
}

static enum step step_over_gap(struct walk *walk, struct position end, struct stride *stride)
{
    *stride = (struct stride){.is_gap = true, .entry.position = end};
    stride->cause =
        walk->position.stamp < walk->work.trimmed ? LOSS_CACHE_OVERFLOW : LOSS_CACHE_FAULT;
    walk->position = end;
    return STEP_READY;
}

/** Go on from @p place in the ring. @return STEP_END unless there is a gap before it. */
static enum step join_ring(struct walk *walk, struct ring_place place, struct stride *stride)
{
    walk->sequence = place.sequence;
    walk->fruitless = 0;
    if (place.before.ordinal <= walk->position.ordinal) {
        return STEP_END;
    }
    place.before.stamp = place.stamp != NEVER ? place.stamp - 1 : place.before.stamp + 1;
    return step_over_gap(walk, place.before, stride);
}

static void drop_chunk(struct walk *walk)
{
    walk->reader = (struct chunk_reader){0};
    buffer_free(&walk->work.chunk);
}

/** @return STEP_END when the chunk has no more. */
static enum step read_chunk(struct walk *walk, struct stride *stride)
{
    int64_t after = clock_later(walk->position.stamp, walk->work.trimmed);
    struct chunk_reader reader = walk->reader;

    while (chunk_next(&reader, &stride->entry, NULL)) {
        if (stride->entry.position.stamp <= after) {
            continue;
        }
        struct position before = entry_position_before(&stride->entry);
        walk->fruitless = 0;
        if (before.ordinal > walk->position.ordinal) {
            /* A small cache may have let go of what the ring still has. */
            struct ring_place place = ring_find(walk->stream->ring, walk->position.stamp);
            if (place.before.ordinal >= before.ordinal) {
                return step_over_gap(walk, before, stride);
            }
            drop_chunk(walk);
            return join_ring(walk, place, stride);
        }
        walk->reader = reader;
        walk->position = stride->entry.position;
        stride->is_gap = false;
        stride->is_cached = true;
        return STEP_READY;
    }
    drop_chunk(walk);
    return STEP_END;
}

/** @return STEP_END when the writer has overtaken the walk. */
static enum step read_ring(struct walk *walk, struct stride *stride)
{
    switch (ring_read(walk->stream->ring, walk->sequence, &stride->entry, &walk->payload)) {
    case RING_ENTRY:
        walk->sequence++;
        walk->position = stride->entry.position;
        stride->is_gap = stride->is_cached = false;
        return STEP_READY;
    case RING_NOT_YET:
        return STEP_IDLE;
    case RING_GONE:
        break;
    }
    walk->sequence = 0;
    return STEP_END;
}

/** Go to the ring if it goes on from here, and else ask the cache. @return STEP_END to carry on. */
static enum step find_source(struct walk *walk, struct stride *stride)
{
    struct ring_place place = ring_find(walk->stream->ring, walk->position.stamp);

    /* What had left the ring before a fetch began, and was not in the cache, is nowhere. */
    if (place.before.ordinal <= walk->position.ordinal || walk->fruitless >= FRUITLESS_MOST ||
        (walk->fruitless > 0 && place.sequence == walk->ring_start.sequence)) {
        return join_ring(walk, place, stride);
    }
    walk->ring_start = place;
    walk->fetch =
        fetch_start(walk->stream->fetcher, &(struct fetch_work){.after = walk->position.stamp});
    walk->fruitless += walk->fetch ? 1 : FRUITLESS_MOST;
    return STEP_END;
}

/** @return STEP_END once it is over. */
static enum step await_fetch(struct walk *walk)
{
    switch (fetch_poll(walk->stream->fetcher, &walk->fetch, &walk->work)) {
    case FETCH_PENDING:
        return STEP_WAITING;
    case FETCH_DONE:
        walk->reader = chunk_read(walk->work.chunk.data, walk->work.chunk.length);
        break;
    case FETCH_FAILED:
        walk->work.trimmed = 0;
        break;
    }
    return STEP_END;
}

enum step walk_next(struct walk *walk, struct stride *stride)
{
    enum step step;
    do {
        step = walk->sequence != 0  ? read_ring(walk, stride)
               : walk->fetch        ? await_fetch(walk)
               : walk->reader.start ? read_chunk(walk, stride)
                                    : find_source(walk, stride);
    } while (step == STEP_END);
    return step;
}
