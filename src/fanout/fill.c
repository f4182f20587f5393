#include "fanout/fill.h"

#include "fanout/sources.h"
#include "stream/snapshot.h"
#include "stream/walk.h"

#include <stdlib.h>

enum {
    TURN_STEPS = 2048,
    PAGE_BYTES = 128 * 1024,
    PAGE_STEPS = 256 * 1024, /**< So that a filter which wants little is answered in time. */
    RECOUNTS_MOST = 16, /**< A log that is trimmed during each count could be chased for ever. */
};

struct fill {
    const struct stream *stream;
    enum {
        WALKING,
        BRIDGING,
        COUNTING
    } phase;
    struct mark from, mark;
    struct mark head;    /**< A reading of the census. */
    struct position end; /**< Where to stop. */
    bool has_end, is_done;
    struct walk walk;
    struct buffer items, notice;
    unsigned steps;

    /* A gap. Within it, the mark's ordinal counts only the incidences that have been given. */
    struct position gap_end;
    enum loss_cause cause;
    struct snapshot incidences;
    uint32_t kept_beyond; /**< What the tally would gain from there to the walk. */
    unsigned recounts;

    char sources[];
};

int fill_open(const struct stream *stream, const struct parcel *request, struct fill **out)
{
    size_t bytes = strlen(request->sources) + 1;
    struct fill *fill = malloc(sizeof *fill + bytes);
    bool counts_from_start;

    if (!fill) {
        return fail_memory();
    }
    *fill = (struct fill){stream, .from = request->from};
    memcpy(fill->sources, request->sources, bytes);
    fill->head = sources_head(fill->sources, stream->ring, &counts_from_start);

    /* Of a stream that has been replaced, the subscriber has seen nothing. */
    if (fill->from.origin != fill->head.origin) {
        fill->from = (struct mark){fill->head.origin, {.stamp = fill->head.origin}};
    }
    if (fill->from.position.ordinal == 0 && counts_from_start) {
        fill->from.tally = fill->head.tally >> 32 << 32;
    }
    fill->mark = fill->from;
    fill->has_end = request->to.position.stamp != 0;
    fill->end = fill->has_end ? request->to.position : fill->head.position;
    fill->walk = walk_from(stream, fill->mark.position);
    *out = fill;
    return 0;
}

void fill_close(struct fill *fill)
{
    if (fill) {
        walk_free(&fill->walk);
        snapshot_free(&fill->incidences);
        buffer_free(&fill->items);
        buffer_free(&fill->notice);
        free(fill);
    }
}

static void offer(struct fill *fill, const struct entry *entry)
{
    if (sources_offer(fill->sources, entry, &fill->items)) {
        mark_pass(&fill->mark, entry);
    }
}

static enum step begin_gap(struct fill *fill, const struct stride *stride)
{
    fill->gap_end = stride->entry.position;
    if (fill->has_end && fill->gap_end.ordinal > fill->end.ordinal) {
        fill->gap_end = fill->end;
        fill->gap_end.stamp++;
    }
    fill->cause = stride->cause;
    fill->incidences = snapshot_between(fill->stream->latest, NULL, fill->mark.position.stamp,
                                        fill->gap_end.stamp + 1);
    fill->phase = BRIDGING;
    return STEP_BUSY;
}

static enum step walk_on(struct fill *fill)
{
    const struct position *at = &fill->mark.position;
    struct stride stride;

    enum step step = at->stamp >= fill->end.stamp && at->ordinal >= fill->end.ordinal
                         ? STEP_IDLE
                         : walk_next(&fill->walk, &stride);
    if (step == STEP_WAITING) {
        return step;
    }
    if (step == STEP_IDLE || (!stride.is_gap && stride.entry.position.stamp > fill->end.stamp)) {
        if (at->ordinal == fill->head.position.ordinal) {
            fill->mark.tally = fill->head.tally;
        }
        fill->is_done = true;
        return STEP_END;
    }
    if (stride.is_gap) {
        return begin_gap(fill, &stride);
    }
    offer(fill, &stride.entry);
    fill->mark.position = stride.entry.position;
    return fill->steps < PAGE_STEPS ? STEP_BUSY : STEP_END;
}

/** Tell of what is missed, and end the page. @p tally is that at the gap's end, or 0 if unknown. */
static enum step end_gap(struct fill *fill, uint64_t tally)
{
    struct mark *mark = &fill->mark;
    struct position end = fill->gap_end;
    uint64_t all = end.ordinal > mark->position.ordinal ? end.ordinal - mark->position.ordinal : 0;
    uint32_t wanted = (uint32_t)(tally - mark->tally);
    bool is_known =
        tally != 0 && tally >> 32 == mark->tally >> 32 && all <= UINT32_MAX && wanted <= all;
    struct loss loss = {is_known ? wanted : all, fill->cause,
                        *fill->sources && (!is_known || end.lost > mark->position.lost)};

    /* An item's count has 32 bits, so a greater loss takes several. */
    for (uint64_t left = loss.count; left > 0; left -= loss.count) {
        loss.count = left < UINT32_MAX ? left : UINT32_MAX;
        notice_missed(&fill->notice, &loss, end.stamp);
        struct entry entry = {end, (uint32_t)loss.count,
                              .record = record_view(fill->notice.data, fill->notice.length)};
        parcel_write_item(&(struct parcel_item){entry, loss.at_most}, &fill->items);
    }
    mark->position = end;
    mark->tally = tally;
    return STEP_END;
}

static enum step bridge(struct fill *fill)
{
    struct entry entry;
    struct run run;

    enum step step = snapshot_next(&fill->incidences, &entry, &run);
    if (step == STEP_READY && entry.missed == 0) {
        entry.position.ordinal = fill->mark.position.ordinal + 1;
        entry.position.lost = fill->mark.position.lost;
        offer(fill, &entry);
    }
    if (step != STEP_END) {
        return STEP_BUSY;
    }
    snapshot_free(&fill->incidences);
    if (!buffer_grow(&fill->notice, ERROR_MAX_BYTES)) {
        fill->items.failed = true;
        return STEP_END;
    }
    if (!*fill->sources || fill->has_end) {
        return end_gap(fill, 0);
    }
    fill->head = sources_head(fill->sources, fill->stream->ring, NULL);
    fill->kept_beyond = 0;
    fill->phase = COUNTING;
    return STEP_BUSY;
}

/** Walk on from the gap's end to where the census was read. */
static enum step count(struct fill *fill)
{
    uint64_t reached = fill->walk.position.ordinal;
    struct stride stride;

    if (reached == fill->head.position.ordinal) {
        return end_gap(fill, fill->head.tally >> 32 << 32 |
                                 (uint32_t)(fill->head.tally - fill->kept_beyond));
    }
    if (reached > fill->head.position.ordinal) { /* The census was a moment behind the ring. */
        fill->head = sources_head(fill->sources, fill->stream->ring, NULL);
        return fill->steps < PAGE_STEPS * 64 ? STEP_BUSY : end_gap(fill, 0);
    }
    enum step step = walk_next(&fill->walk, &stride);
    if (step != STEP_READY) {
        return step == STEP_WAITING ? step : end_gap(fill, 0);
    }
    if (stride.is_gap) {
        /* A trim has taken all before it too, so the gap grows. A hole leaves the count unknown. */
        bool grows = stride.cause == LOSS_CACHE_OVERFLOW && fill->recounts++ < RECOUNTS_MOST;
        return grows ? begin_gap(fill, &stride) : end_gap(fill, 0);
    }
    if (sources_want(fill->sources, &stride.entry)) {
        fill->kept_beyond += stride.entry.missed > 0 ? stride.entry.missed : 1;
    }
    return STEP_BUSY;
}

enum step fill_run(struct fill *fill, struct parcel *answer)
{
    enum step step = STEP_BUSY;

    for (int turn = 0; turn < TURN_STEPS && step == STEP_BUSY; turn++, fill->steps++) {
        step = fill->items.length >= PAGE_BYTES ? STEP_END
               : fill->phase == WALKING         ? walk_on(fill)
               : fill->phase == BRIDGING        ? bridge(fill)
                                                : count(fill);
    }
    if (step == STEP_END) {
        answer->status = buffer_status(&fill->items);
        answer->is_done = fill->is_done;
        answer->from = fill->from;
        answer->to = fill->mark;
        answer->items = fill->items.data;
        answer->items_bytes = answer->status == 0 ? fill->items.length : 0;
    }
    return step;
}
