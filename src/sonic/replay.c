#include "sonic/replay.h"

/** Between looks at a cache that is slow to answer. The fetcher rings the bell when it does. */
#define RETRY_NS (100 * MILLISECOND_NS)

/** A subscriber that ends drops the rest of its batch, so a batch is no larger than eventd's. */
enum {
    BATCH_EVENTS = 100
};

static int64_t first_stamp(const struct replay *replay)
{
    return (int64_t)(ledger_get(replay->stream->ledger, TALLY_SONIC_REPLAY) & INT64_MAX);
}

/** NEVER while a subscriber is live. */
static void set_first_stamp(struct replay *replay, int64_t stamp)
{
    ledger_set(replay->stream->ledger, TALLY_SONIC_REPLAY, (uint64_t)stamp);
}

static void enter_state(struct replay *replay, enum replay_state state)
{
    feed_close(replay->feed);
    replay->feed = NULL;
    replay->state = state;
}

int replay_open(struct replay *replay, const struct stream *stream)
{
    int64_t end = ring_head(stream->ring).position.stamp + 1;

    *replay = (struct replay){.stream = stream, .voice = voice_from(stream->ring->origin)};
    set_first_stamp(replay, clock_earlier(first_stamp(replay), end));
    selection_add(&replay->everything, NULL, NULL, NULL, 0);
    return selection_status(&replay->everything);
}

void replay_close(struct replay *replay)
{
    feed_close(replay->feed);
    selection_free(&replay->everything);
    voice_free(&replay->voice);
    sonic_list_free(&replay->foreign);
}

bool replay_is_caching(const struct replay *replay)
{
    return replay->state == REPLAY_CACHING;
}

void replay_init(struct replay *replay, int64_t unsent)
{
    /* A subscriber that leaves before the end of its replay has the rest still to come. */
    if (replay->state != REPLAY_READING) {
        set_first_stamp(replay, unsent);
        sonic_list_free(&replay->foreign);
    }
    enter_state(replay, REPLAY_LEAVING);
}

static void take_back(struct replay *replay, struct span frame)
{
    struct sonic_envelope envelope;

    if (!sonic_read_envelope(frame, &envelope)) {
        ledger_add(replay->stream->ledger, TALLY_MALFORMED, 1);
    } else if (span_is(envelope.runtime_id, replay->voice.runtime_id.text)) {
        set_first_stamp(replay, clock_earlier(first_stamp(replay), envelope.time_ns));
    } else if (!span_starts_with(envelope.data, "{\"sonic-events-eventd:heartbeat\"")) {
        sonic_list_add(&replay->foreign, frame);
    }
}

bool replay_start(struct replay *replay, struct sonic_strings unread)
{
    struct span frame;

    if (replay->state != REPLAY_LEAVING) {
        return false;
    }
    sonic_list_free(&replay->foreign);
    while (sonic_strings_next(&unread, &frame)) {
        take_back(replay, frame);
    }
    enter_state(replay, REPLAY_CACHING);
    return true;
}

bool replay_stop(struct replay *replay)
{
    struct feed_options options = {.kind = FEED_RANGE,
                                   .selection = &replay->everything,
                                   .start = first_stamp(replay),
                                   .end = NEVER};

    if (replay->state == REPLAY_LIVE ||
        (!replay->feed && feed_open(replay->stream, &options, &replay->feed) != 0)) {
        return false;
    }
    replay->state = REPLAY_READING;
    return true;
}

static void read_stream(struct replay *replay, struct sonic_list *batch)
{
    struct feed_item item;

    for (enum step step = STEP_BUSY; step != STEP_IDLE && batch->count < BATCH_EVENTS;) {
        uint32_t bell = ring_bell(replay->stream->ring);
        step = feed_next(replay->feed, &item);
        if (step == STEP_WAITING) {
            ring_wait(replay->stream->ring, bell, clock_monotonic_ns() + RETRY_NS);
        } else if (step == STEP_READY) {
            if (voice_say_item(&replay->voice, replay->feed, &item)) {
                sonic_list_add(batch, span_of_buffer(&replay->voice.envelope));
            }
            set_first_stamp(replay, item.stamp + 1);
        }
    }
}

bool replay_read(struct replay *replay, struct sonic_list *batch)
{
    if (replay->state != REPLAY_READING) {
        return replay->state == REPLAY_LIVE;
    }
    if (replay->foreign.count > 0) {
        *batch = replay->foreign;
        replay->foreign = (struct sonic_list){0};
        return true;
    }
    read_stream(replay, batch);
    if (batch->count == 0) {
        set_first_stamp(replay, NEVER);
        enter_state(replay, REPLAY_LIVE);
    }
    return true;
}
