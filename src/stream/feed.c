#include "stream/feed.h"

#include "stream/snapshot.h"
#include "stream/walk.h"
#include "stream/window.h"

#include <stdlib.h>

/** Steps that give nothing to send, before others get a turn. */
enum {
    TURN_STEPS = 2048
};

/** A stretch of the stream that is no longer kept, but for its last incidences. */
struct gap {
    struct position start, end;
    enum loss_cause cause;
    /** The position at a range's bound is not known, so events outside it may be counted. */
    bool is_start_vague, is_end_vague;
    struct snapshot incidences;
    struct entry held; /**< One that waits while the notice before it is sent. */
    bool has_held;
};

struct feed {
    const struct stream *stream;
    struct feed_options options;
    enum {
        LOCATING_START,
        LOCATING_END,
        WALKING,
        SCOUTING,
        BRIDGING,
        ENDED
    } phase;

    struct walk walk;
    struct position reached, settled;
    uint64_t owed, owed_lost; /**< The second is the part that never entered the stream. */
    struct gap gap;
    struct buffer notice;
    bool is_in_batch;

    /* A range's bounds as positions. */
    struct fetch *fetch;
    struct position end;
    bool is_start_known, is_end_known;

    /* Suppression: the scout goes ahead to fill the window, and the walk then follows. */
    struct walk scout;
    struct window window;
    int64_t window_end;
    uint64_t waiting; /**< The wanted events that the scout has met. */
    bool has_scouted; /**< Since the walk's last step. */
};

static void start_at(struct feed *feed, struct position position)
{
    feed->walk = walk_from(feed->stream, position);
    feed->reached = feed->settled = position;
}

int feed_open(const struct stream *stream, const struct feed_options *options, struct feed **out)
{
    struct feed *feed = calloc(1, sizeof *feed);
    if (!feed || !buffer_grow(&feed->notice, ERROR_MAX_BYTES)) {
        free(feed);
        return fail_memory();
    }
    feed->stream = stream;
    feed->options = *options;
    if (options->kind == FEED_FOLLOW) {
        feed->options.end = NEVER;
        feed->is_start_known = true;
        feed->phase = WALKING;
        start_at(feed, options->from);
    }
    if (options->kind == FEED_SNAPSHOT) {
        feed->options.qsize = 0; /* It suppresses every repeat, however few wait. */
    }
    *out = feed;
    return 0;
}

void feed_close(struct feed *feed)
{
    if (feed) {
        fetch_cancel(feed->stream->fetcher, feed->fetch);
        walk_free(&feed->walk);
        walk_free(&feed->scout);
        window_free(&feed->window);
        snapshot_free(&feed->gap.incidences);
        buffer_free(&feed->notice);
        free(feed);
    }
}

/** Find the position just before @p time. @return false while the cache is being asked. */
static bool locate(struct feed *feed, int64_t time, struct position *position, bool *is_known)
{
    struct fetcher *fetcher = feed->stream->fetcher;
    struct fetch_work work = {.narrows = true, .bracket = bracket_around(time, feed->stream->ring)};

    if (!feed->fetch) {
        *is_known = bracket_position(&work.bracket, position);
        if (*is_known) {
            return true;
        }
        feed->fetch = fetch_start(fetcher, &work);
    }
    if (fetch_poll(fetcher, &feed->fetch, &work) == FETCH_PENDING) {
        return false;
    }
    *is_known = bracket_position(&work.bracket, position);
    return true;
}

static enum step locate_bounds(struct feed *feed)
{
    if (feed->phase == LOCATING_START) {
        struct position start = {0};
        feed->is_start_known = true;
        if (feed->options.start > 0 &&
            !locate(feed, feed->options.start, &start, &feed->is_start_known)) {
            return STEP_WAITING;
        }
        start_at(feed, start);
        feed->phase = LOCATING_END;
    }
    /* An end that has yet to come has no position, and needs none unless a gap comes to hold it. */
    if (feed->options.end <= ring_head(feed->stream->ring).position.stamp + 2 &&
        !locate(feed, feed->options.end, &feed->end, &feed->is_end_known)) {
        return STEP_WAITING;
    }
    feed->phase = feed->options.start < feed->options.end ? WALKING : ENDED;
    return STEP_BUSY;
}

static void reach(struct feed *feed, struct position position)
{
    feed->reached = position;
    if (feed->owed == 0) {
        feed->settled = position;
    }
}

/** Pass all up to @p position unaccounted for. */
static void owe_up_to(struct feed *feed, struct position position)
{
    if (position.ordinal > feed->reached.ordinal) {
        feed->owed += position.ordinal - feed->reached.ordinal;
        feed->owed_lost += position.lost - feed->reached.lost;
        reach(feed, position);
    }
}

static enum step give_entry(const struct entry *entry, uint64_t duplicates, bool is_cached,
                            struct feed_item *item)
{
    *item = (struct feed_item){entry->position.stamp, entry->record,     duplicates, entry->missed,
                               LOSS_CAUSES,           entry->transit_us, is_cached};
    return STEP_READY;
}

/** Settle all that is owed with a notice. */
static enum step give_notice(struct feed *feed, int64_t stamp, bool at_most, struct feed_item *item)
{
    struct loss loss = {feed->owed, feed->gap.cause, at_most};

    notice_missed(&feed->notice, &loss, stamp);
    *item = (struct feed_item){stamp, record_view(feed->notice.data, feed->notice.length),
                               .missed = loss.count, .cause = loss.cause};
    feed->owed = feed->owed_lost = 0;
    reach(feed, (struct position){stamp, feed->reached.ordinal, feed->reached.lost});
    return STEP_READY;
}

static void begin_gap(struct feed *feed, const struct stride *stride)
{
    const struct feed_options *options = &feed->options;
    struct gap *gap = &feed->gap;

    *gap = (struct gap){feed->reached, stride->entry.position, stride->cause};
    feed->is_in_batch = false;
    if (gap->end.stamp <= options->start) {
        reach(feed, gap->end);
        return;
    }
    if ((gap->start.stamp | 1) >= options->end - 1) { /* No stamp in the range is left. */
        feed->phase = ENDED;
        return;
    }
    gap->is_start_vague = gap->start.stamp < options->start - (feed->is_start_known ? 1 : 0);
    if (gap->end.stamp >= options->end) {
        gap->end = feed->is_end_known ? feed->end : gap->end;
        gap->end.stamp = options->end - 1;
        gap->is_end_vague = !feed->is_end_known;
    }
    /* An incidence at the last even stamp before a vague start would show where that is. */
    int64_t after = gap->is_start_vague ? options->start - 3 : gap->start.stamp;
    gap->incidences = snapshot_between(feed->stream->latest, NULL, after, gap->end.stamp + 1);

    /* Repeats that were held back stay owed, since the last of them may have been in the gap. */
    window_free(&feed->window);
    feed->window_end = 0;
    if (options->kind != FEED_RANGE) {
        owe_up_to(feed, gap->end);
    }
    feed->phase = BRIDGING;
}

static enum step end_gap(struct feed *feed, struct feed_item *item)
{
    struct gap *gap = &feed->gap;
    bool holds_end = gap->end.stamp >= feed->options.end - 1;

    snapshot_free(&gap->incidences);
    feed->phase = holds_end ? ENDED : WALKING;
    owe_up_to(feed, gap->end);

    /* A snapshot needs none of the events that are gone, unless its own time is among them. */
    if (feed->owed > 0 && (feed->options.kind != FEED_SNAPSHOT || holds_end)) {
        return give_notice(feed, gap->end.stamp, gap->is_start_vague || gap->is_end_vague, item);
    }
    feed->owed = feed->owed_lost = 0;
    reach(feed, gap->end);
    return STEP_BUSY;
}

/** Stamps are even, so an incidence that is next to a bound of the range gives its position. */
static void learn_bounds(struct feed *feed, const struct entry *entry)
{
    struct gap *gap = &feed->gap;

    if (gap->is_start_vague && entry->position.stamp - 1 <= feed->options.start) {
        gap->is_start_vague = false;
        reach(feed, entry_position_before(entry));
    }
    if (gap->is_end_vague && entry->position.stamp + 2 >= feed->options.end) {
        gap->is_end_vague = false;
        gap->end = (struct position){gap->end.stamp, entry->position.ordinal, entry->position.lost};
    }
}

/** In a range, an incidence stands for itself alone, and what is owed before it is told first. */
static enum step bridge_in_range(struct feed *feed, const struct entry *entry,
                                 struct feed_item *item)
{
    struct gap *gap = &feed->gap;
    bool is_wanted = entry->position.stamp >= feed->options.start &&
                     selection_matches(feed->options.selection, &entry->record);

    learn_bounds(feed, entry);
    owe_up_to(feed, entry_position_before(entry));
    gap->has_held = is_wanted && feed->owed > 0;
    if (gap->has_held) {
        gap->held = *entry;
        return give_notice(feed, entry->position.stamp - 1, gap->is_start_vague, item);
    }
    gap->is_start_vague &= feed->owed > 0;
    reach(feed, entry->position);
    return is_wanted ? give_entry(entry, 0, true, item) : STEP_BUSY;
}

static enum step bridge(struct feed *feed, struct feed_item *item)
{
    struct gap *gap = &feed->gap;
    struct entry entry = gap->held;
    struct run run = {0};

    enum step step = gap->has_held ? STEP_READY : snapshot_next(&gap->incidences, &entry, &run);
    if (step != STEP_READY) {
        return step == STEP_END ? end_gap(feed, item) : step;
    }
    if (feed->options.kind == FEED_RANGE) {
        return bridge_in_range(feed, &entry, item);
    }
    /* Of a run that began before the gap, nobody knows how much lies in it. That part is missed. */
    uint64_t count = run.start > gap->start.stamp && run.count > 0 ? run.count : 1;
    feed->owed -= count < feed->owed ? count : feed->owed;
    if (!selection_matches(feed->options.selection, &entry.record)) {
        return STEP_BUSY;
    }
    return give_entry(&entry, feed->options.kind == FEED_SNAPSHOT ? 0 : count - 1, true, item);
}

static bool is_wanted(const struct feed *feed, const struct entry *entry)
{
    if (entry->position.stamp < feed->options.start) {
        return false;
    }
    return entry->missed > 0 ? feed->options.kind != FEED_SNAPSHOT
                             : selection_matches(feed->options.selection, &entry->record);
}

/** Send the scout ahead if the window is used up and too much waits. */
static bool begin_scouting(struct feed *feed)
{
    const struct feed_options *options = &feed->options;

    if ((options->qsize == 0 && options->kind != FEED_SNAPSHOT) || feed->has_scouted ||
        feed->reached.stamp < feed->window_end) {
        return false;
    }
    window_free(&feed->window);
    struct position head = ring_head(feed->stream->ring).position;
    if (head.ordinal <= feed->reached.ordinal + options->qsize) {
        return false;
    }
    feed->scout = walk_from(feed->stream, feed->reached);
    feed->window_end = clock_earlier(head.stamp, options->end - 1);
    feed->waiting = 0;
    feed->phase = SCOUTING;
    return true;
}

static void end_scouting(struct feed *feed, int64_t window_end)
{
    walk_free(&feed->scout);
    feed->window_end = window_end;
    feed->has_scouted = true;
    feed->phase = WALKING;
}

static enum step scout(struct feed *feed)
{
    int64_t last = feed->scout.position.stamp;
    struct stride stride;

    enum step step = walk_next(&feed->scout, &stride);
    if (step == STEP_WAITING) {
        return step;
    }
    const struct entry *entry = &stride.entry;
    if (step != STEP_READY || (!stride.is_gap && entry->position.stamp > feed->window_end)) {
        if (feed->waiting <= feed->options.qsize) {
            window_free(&feed->window); /* Most of what waits is for other consumers. */
        }
        end_scouting(feed, last);
    } else if (stride.is_gap) {
        end_scouting(feed, last);
    } else if (entry->missed == 0 && is_wanted(feed, entry)) {
        feed->waiting++;
        if (!window_learn(&feed->window, entry)) {
            end_scouting(feed, last);
        }
    }
    return STEP_BUSY;
}

/** Whether no entry that is yet to come can be within the range. */
static bool has_ended(struct feed *feed)
{
    struct ring *ring = feed->stream->ring;
    int64_t end = feed->options.end;

    return end != NEVER && ring_now(ring) >= end &&
           ring_claim_stamp(ring, feed->walk.sequence, end - 1) != 0;
}

/**
 * A relay keeps a gap in its upstream's stream as one entry, at the gap's end. If a bound of the
 * range falls inside that gap, leave in @p item a notice whose count is an upper bound.
 */
static bool cut_relayed_gap(struct feed *feed, const struct entry *entry, struct feed_item *item)
{
    const struct feed_options *options = &feed->options;
    struct loss loss = notice_read_missed(&entry->record);
    int64_t first = loss.after + 2;
    int64_t stamp = clock_earlier(entry->position.stamp, options->end - 1);

    if (loss.after == 0 || first > stamp || options->start > stamp ||
        (options->start <= first && stamp == entry->position.stamp)) {
        return false;
    }
    loss.count = entry->missed;
    loss.at_most = true;
    notice_missed(&feed->notice, &loss, stamp);
    *item = (struct feed_item){stamp, record_view(feed->notice.data, feed->notice.length),
                               .missed = loss.count, .cause = LOSS_CAUSES};
    if (stamp == entry->position.stamp) {
        reach(feed, entry->position);
    } else {
        feed->phase = ENDED;
    }
    return true;
}

static enum step take_step(struct feed *feed, struct feed_item *item)
{
    struct stride stride;
    uint64_t duplicates = 0;

    if (begin_scouting(feed)) {
        return STEP_BUSY;
    }
    enum step step = walk_next(&feed->walk, &stride);
    if (step != STEP_READY) {
        return step == STEP_IDLE && has_ended(feed) ? STEP_END : step;
    }
    const struct entry *entry = &stride.entry;
    feed->has_scouted = false;
    if (stride.is_gap) {
        begin_gap(feed, &stride);
        return STEP_BUSY;
    }
    bool joins = feed->is_in_batch;
    feed->is_in_batch &= entry->continues;
    if (entry->missed > 0 && cut_relayed_gap(feed, entry, item)) {
        return STEP_READY;
    }
    if (entry->position.stamp >= feed->options.end) {
        feed->phase = ENDED;
        return STEP_END;
    }
    bool is_given = is_wanted(feed, entry);
    if (is_given && entry->missed == 0 && entry->position.stamp <= feed->window_end) {
        is_given = window_judge(&feed->window, entry, &duplicates);
        feed->owed = feed->owed + !is_given - duplicates;
    }
    reach(feed, entry->position);
    if (!is_given) {
        return STEP_BUSY;
    }
    give_entry(entry, feed->options.kind == FEED_SNAPSHOT ? 0 : duplicates, stride.is_cached, item);
    item->joins = joins;
    feed->is_in_batch = entry->continues;
    return STEP_READY;
}

enum step feed_next(struct feed *feed, struct feed_item *item)
{
    enum step step = STEP_BUSY;

    for (int turn = 0; turn < TURN_STEPS && step == STEP_BUSY; turn++) {
        switch (feed->phase) {
        case LOCATING_START:
        case LOCATING_END:
            step = locate_bounds(feed);
            break;
        case WALKING:
            step = take_step(feed, item);
            break;
        case SCOUTING:
            step = scout(feed);
            break;
        case BRIDGING:
            step = bridge(feed, item);
            break;
        case ENDED:
            return STEP_END;
        }
    }
    return step;
}

struct position feed_settled(const struct feed *feed)
{
    return feed->settled;
}

struct position feed_accounted(const struct feed *feed)
{
    return (struct position){feed->reached.stamp, feed->reached.ordinal - feed->owed,
                             feed->reached.lost - feed->owed_lost};
}

bool feed_is_in_batch(const struct feed *feed)
{
    return feed->is_in_batch && feed->phase != ENDED;
}

int64_t feed_claim_stamp(struct feed *feed)
{
    struct ring *ring = feed->stream->ring;
    int64_t stamp = ring_claim_stamp(ring, feed->walk.sequence, clock_wall_ns());

    /* A client that comes from upstream may be ahead of a relay, and must not be set back. */
    return stamp != 0 && ring_is_relayed(ring) ? clock_later(stamp, feed->options.start - 1)
                                               : stamp;
}
