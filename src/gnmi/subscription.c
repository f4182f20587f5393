#include "gnmi/subscription.h"

#include "gnmi/bundler.h"
#include "gnmi/rpc.h"
#include "stream/cursor.h"

#include <stdlib.h>

/** After a heartbeat could not be stamped, or a range could not be ended, try again this soon. */
#define RETRY_NS (20 * MILLISECOND_NS)

struct subscription {
    const struct stream *stream;
    struct request request;
    struct connection *connection;
    struct feed *feed;

    enum {
        STARTING,
        REPORTING,
        SYNCING,
        STREAMING,
        FAILED
    } phase;
    struct report report;
    struct topic *topic; /**< Whose report it is. NULL for one that `sync_response` follows. */
    bool has_reported;   /**< That report has sent something. */
    size_t next_topic;
    uint64_t polls;
    bool is_half_closed;

    struct throttle pace; /**< With an interval of 0 there is no limit. */
    int64_t sent_ns, due_ns;
    bool is_live;
    struct buffer heartbeat, redacted;
    struct bundler bundler;
    struct memo_circle *circle;
};

static struct throttle pace_for(uint64_t rate)
{
    /* Timers are late by a millisecond or so, which small bursts make up for. They count towards
     * the rate, so that no second holds more than it. */
    int64_t burst = (int64_t)rate / 50 + 1;
    int64_t steady = (int64_t)rate - burst + 1;
    return (struct throttle){rate > 0 ? (SECOND_NS + 5 * MILLISECOND_NS) / steady + 1 : 0, burst};
}

static int open_feed(struct subscription *subscription, struct position from)
{
    struct request *request = &subscription->request;

    request->feed.from = from;
    return selection_is_empty(&request->live)
               ? 0
               : feed_open(subscription->stream, &request->feed, &subscription->feed);
}

int subscription_open(const struct stream *stream, struct receivers *receivers,
                      const struct catalog *catalog, const Gnmi__SubscribeRequest *message,
                      struct subscription **out)
{
    struct subscription *subscription = calloc(1, sizeof *subscription);
    if (!subscription) {
        return fail_memory();
    }
    struct request *request = &subscription->request;
    struct position from = ring_head(stream->ring).position;

    subscription->stream = stream;
    int status = request_read(request, catalog, stream->viewer, message);
    if (status == 0 && request->options.from[0]) {
        struct latest *bookmarks = identity_may_see_notices(stream->viewer) ? stream->latest : NULL;
        status = cursor_parse_start(request->options.from, bookmarks, &request->feed.start);
        status = status == 0 ? 0 : fail_at(status == YEV_ENOENT ? RPC_NOT_FOUND : status, "from");
        request->feed.start = request->feed.start == NEVER ? from.stamp + 1 : request->feed.start;
    }
    if (status == 0 && request->options.receiver[0]) {
        status = connection_open(receivers, stream->viewer, request->options.receiver,
                                 &subscription->connection, &from);
    }
    if (status == 0 && request->feed.kind == FEED_SNAPSHOT) {
        request->feed.end = clock_earlier(request->feed.end, ring_now(stream->ring));
    }
    /* After last incidences, a feed goes on from the position that they turn out to show. */
    if (status == 0 && (!request->reports_first || selection_is_empty(&request->initial.events))) {
        status = open_feed(subscription, from);
    }
    if (status != 0) {
        subscription_close(subscription);
        return status;
    }
    for (size_t i = 0; i < request->topic_count; i++) {
        request->topics[i].told.stamp = ring_head(stream->ring).position.stamp;
    }
    subscription->pace = pace_for(request->options.rate);
    *out = subscription;
    return 0;
}

void subscription_close(struct subscription *subscription)
{
    if (subscription) {
        feed_close(subscription->feed);
        connection_close(subscription->connection);
        report_free(&subscription->report);
        request_free(&subscription->request);
        buffer_free(&subscription->heartbeat);
        buffer_free(&subscription->redacted);
        bundler_free(&subscription->bundler);
        memo_leave(subscription->circle);
        free(subscription);
    }
}

void subscription_share(struct subscription *subscription, struct memo *memo)
{
    subscription->circle = memo_join(memo, &subscription->request.style);
}

int subscription_take(struct subscription *subscription, const Gnmi__SubscribeRequest *message)
{
    if (message->request_case != GNMI__SUBSCRIBE_REQUEST__REQUEST_POLL) {
        return fail(RPC_INVALID_ARGUMENT, "a call has one subscription, and it cannot be changed");
    }
    if (subscription->request.mode != GNMI__SUBSCRIPTION_LIST__MODE__POLL) {
        return fail(RPC_INVALID_ARGUMENT, "only a subscription in the mode POLL can be polled");
    }
    subscription->polls++;
    return 0;
}

void subscription_half_close(struct subscription *subscription)
{
    subscription->is_half_closed = true;
}

static enum step wait_until(struct subscription *subscription, int64_t time_ns)
{
    subscription->due_ns = clock_earlier(subscription->due_ns, time_ns);
    return STEP_IDLE;
}

/** Whether the rate limit would let an event go now. */
static bool is_in_pace(struct subscription *subscription, int64_t now_ns)
{
    const struct throttle *pace = &subscription->pace;
    int64_t free_at_ns = pace->busy_until_ns - (pace->burst - 1) * pace->interval_ns;

    if (now_ns < free_at_ns) {
        wait_until(subscription, free_at_ns);
    }
    return now_ns >= free_at_ns;
}

static int64_t next_time(int64_t due_ns, int64_t interval_ns, int64_t now_ns)
{
    if (interval_ns == 0) {
        return NEVER;
    }
    /* Keep to the beat, unless a slow client has made it fall behind. */
    int64_t next_ns = clock_after(due_ns, interval_ns);
    return next_ns > now_ns ? next_ns : clock_after(now_ns, interval_ns);
}

/** Start the schedules, from the state that the client has just been given or has done without. */
static void start_topics(struct subscription *subscription, int64_t now_ns)
{
    for (size_t i = 0; i < subscription->request.topic_count; i++) {
        struct topic *topic = &subscription->request.topics[i];
        topic->look_at_ns = next_time(now_ns, topic->interval_ns, now_ns);
        topic->repeat_at_ns = next_time(now_ns, topic->repeat_ns, now_ns);
        report_note_counters(subscription->stream, &topic->interest, &topic->told);
    }
}

static enum step begin_report(struct subscription *subscription, struct topic *topic,
                              bool changes_only)
{
    subscription->report = report_begin(subscription->stream,
                                        topic ? &topic->interest : &subscription->request.initial,
                                        topic ? &topic->told : NULL, changes_only);
    subscription->topic = topic;
    subscription->has_reported = false;
    subscription->phase = REPORTING;
    return STEP_BUSY;
}

/** A heartbeat's stamp is a cursor like any other, so it is taken from the stream's own clock. */
static enum step give_heartbeat(struct subscription *subscription, int64_t now_ns,
                                struct message *message)
{
    int64_t stamp = subscription->feed ? feed_claim_stamp(subscription->feed) : clock_wall_ns();
    if (stamp == 0) {
        return wait_until(subscription, now_ns + RETRY_NS);
    }
    notice_heartbeat(&subscription->heartbeat, clock_wall_ns());
    message->bytes.failed = subscription->heartbeat.failed;
    if (!message->bytes.failed) {
        struct record record =
            record_view(subscription->heartbeat.data, subscription->heartbeat.length);
        encode_event(&message->bytes, &subscription->request.style, stamp, &record, 0);
    }
    return STEP_READY;
}

static enum step continue_report(struct subscription *subscription, int64_t now_ns,
                                 struct message *message)
{
    struct topic *topic = subscription->topic;

    if (!is_in_pace(subscription, now_ns)) {
        return STEP_IDLE;
    }
    enum step step =
        report_next(&subscription->report, &subscription->request.style, &message->bytes);
    if (step == STEP_READY) {
        subscription->has_reported = true;
        throttle_allows(&subscription->pace, now_ns);
    }
    if (step != STEP_END) {
        return step;
    }
    report_free(&subscription->report);
    subscription->phase = topic ? STREAMING : SYNCING;
    if (!topic && !subscription->feed &&
        open_feed(subscription, subscription->report.snapshot.scan.seen) != 0) {
        subscription->phase = FAILED;
    }
    if (topic && topic->is_heartbeat && !subscription->has_reported &&
        give_heartbeat(subscription, now_ns, message) == STEP_READY) {
        return STEP_READY;
    }
    return STEP_BUSY;
}

/** Begin the report of a topic that is due, taking them in turn. */
static bool begin_due_topic(struct subscription *subscription, int64_t now_ns)
{
    struct request *request = &subscription->request;

    for (size_t i = 0; i < request->topic_count; i++) {
        struct topic *topic = &request->topics[subscription->next_topic++ % request->topic_count];
        bool repeats = now_ns >= topic->repeat_at_ns;
        if (repeats || now_ns >= topic->look_at_ns) {
            topic->look_at_ns = next_time(now_ns, topic->interval_ns, now_ns);
            topic->repeat_at_ns = repeats ? next_time(topic->repeat_at_ns, topic->repeat_ns, now_ns)
                                          : topic->repeat_at_ns;
            begin_report(subscription, topic, !repeats);
            return true;
        }
        wait_until(subscription, clock_earlier(topic->look_at_ns, topic->repeat_at_ns));
    }
    return false;
}

static int64_t beat_at_ns(const struct subscription *subscription)
{
    int64_t heartbeat_ns = subscription->request.options.heartbeat_ns;
    return heartbeat_ns > 0 ? clock_after(subscription->sent_ns, heartbeat_ns) : NEVER;
}

static void encode_item(struct subscription *subscription, struct feed_item *item,
                        struct buffer *out)
{
    const struct style *style = &subscription->request.style;
    const char *unredacted = item->record.fields;

    out->failed =
        !identity_redact(subscription->stream->viewer, &item->record, &subscription->redacted);

    /* A stamp's event may have been amended in the cache, but never in the ring. */
    if (item->is_cached || item->missed > 0 || item->duplicates > 0 ||
        item->record.fields != unredacted) {
        encode_event(out, style, item->stamp, &item->record, item->duplicates);
    } else {
        memo_encode(subscription->circle, out, style, item->stamp,
                    feed_accounted(subscription->feed).ordinal, &item->record);
    }
}

static enum step give_item(struct subscription *subscription, int64_t now_ns,
                           struct message *message)
{
    struct feed_item *item = &message->item;

    enum step step = feed_next(subscription->feed, item);
    if (step == STEP_READY) {
        encode_item(subscription, item, &message->bytes);
        throttle_allows(&subscription->pace, now_ns);
        message->has_item = true;
    }
    return step;
}

/** A relay's heartbeat is an empty bundle, which it gets even while the feed waits for the disk. */
static enum step give_bundle(struct subscription *subscription, int64_t now_ns,
                             struct message *message)
{
    wait_until(subscription, beat_at_ns(subscription));
    return bundler_next(&subscription->bundler, subscription->stream, subscription->feed,
                        now_ns >= beat_at_ns(subscription), &subscription->request.style,
                        &message->bytes);
}

static enum step continue_feed(struct subscription *subscription, int64_t now_ns,
                               struct message *message)
{
    int64_t end = subscription->request.feed.end;

    if (!is_in_pace(subscription, now_ns)) {
        return STEP_WAITING;
    }
    enum step step = subscription->request.options.raw > 0
                         ? give_bundle(subscription, now_ns, message)
                         : give_item(subscription, now_ns, message);
    if (step == STEP_WAITING) {
        wait_until(subscription, now_ns + SECOND_NS);
    } else if (step == STEP_IDLE) {
        /* The end is on the wall clock, which may be set meanwhile. */
        int64_t left_ns = end == NEVER ? NEVER : clock_earlier(end - clock_wall_ns(), SECOND_NS);
        wait_until(subscription, clock_after(now_ns, clock_later(left_ns, RETRY_NS)));
        subscription->is_live = true;
    }
    return step;
}

static enum step continue_stream(struct subscription *subscription, int64_t now_ns,
                                 struct message *message)
{
    /* Reports and the feed take turns, so that a short interval cannot keep events waiting. */
    bool is_feeds_turn = subscription->topic != NULL;
    subscription->topic = NULL;
    if (!is_feeds_turn && begin_due_topic(subscription, now_ns)) {
        return STEP_BUSY;
    }
    enum step step = subscription->feed ? continue_feed(subscription, now_ns, message) : STEP_IDLE;
    if (step != STEP_IDLE && step != STEP_WAITING) {
        return step;
    }
    if (is_feeds_turn) {
        return STEP_BUSY;
    }
    if (step == STEP_WAITING) {
        return step;
    }
    return now_ns >= beat_at_ns(subscription) ? give_heartbeat(subscription, now_ns, message)
                                              : wait_until(subscription, beat_at_ns(subscription));
}

static enum step synchronise(struct subscription *subscription, int64_t now_ns,
                             struct message *message)
{
    if (subscription->request.feed.kind == FEED_SNAPSHOT) {
        enum step step = continue_feed(subscription, now_ns, message);
        if (step != STEP_END) {
            return step;
        }
    }
    encode_sync(&message->bytes);
    subscription->phase = STREAMING;
    return STEP_READY;
}

static enum step after_sync(struct subscription *subscription, int64_t now_ns,
                            struct message *message)
{
    switch (subscription->request.mode) {
    case GNMI__SUBSCRIPTION_LIST__MODE__STREAM:
        return continue_stream(subscription, now_ns, message);
    case GNMI__SUBSCRIPTION_LIST__MODE__POLL:
        if (subscription->polls == 0) {
            return subscription->is_half_closed ? STEP_END : STEP_IDLE;
        }
        subscription->polls--;
        subscription->phase = STARTING;
        return STEP_BUSY;
    default:
        return STEP_END;
    }
}

static enum step take_step(struct subscription *subscription, int64_t now_ns,
                           struct message *message)
{
    switch (subscription->phase) {
    case STARTING:
        start_topics(subscription, now_ns);
        subscription->phase = SYNCING;
        return subscription->request.reports_first ? begin_report(subscription, NULL, false)
                                                   : STEP_BUSY;
    case REPORTING:
        return continue_report(subscription, now_ns, message);
    case SYNCING:
        return synchronise(subscription, now_ns, message);
    case STREAMING:
        return after_sync(subscription, now_ns, message);
    case FAILED:
        break;
    }
    message->bytes.failed = true;
    return STEP_END;
}

enum step subscription_next(struct subscription *subscription, int64_t now_ns,
                            struct message *message)
{
    enum {
        TURN_STEPS = 4
    };
    enum step step = STEP_BUSY;

    buffer_clear(&message->bytes);
    message->has_item = false;
    for (int turn = 0; turn < TURN_STEPS && step == STEP_BUSY; turn++) {
        subscription->due_ns = NEVER;
        subscription->is_live = false;
        step = take_step(subscription, now_ns, message);
    }
    if (subscription->connection) {
        message->accounted = feed_accounted(subscription->feed);
        message->settled = feed_settled(subscription->feed);
    }
    if (step == STEP_READY) {
        subscription->sent_ns = now_ns;
    }
    return message->bytes.failed ? STEP_END : step;
}

bool subscription_is_live(const struct subscription *subscription)
{
    return subscription->is_live;
}

int64_t subscription_due_ns(const struct subscription *subscription)
{
    return subscription->due_ns;
}

struct connection *subscription_connection(const struct subscription *subscription)
{
    return subscription->connection;
}
