#include "sonic/xpub.h"

#include "base/text.h"
#include "base/thread.h"
#include "sonic/form.h"
#include "sonic/link.h"

#include <stdio.h>
#include <stdlib.h>

/** An idle thread wakes this often, as the socket lets go of departed peers only when used. */
#define TEND_INTERVAL_NS (250 * MILLISECOND_NS)
#define FAREWELL_NS SECOND_NS

enum {
    TOPIC_BYTES_MOST = 4096,
    WAITING_MOST = 1000,

    /** A subscriber that makes no room for this long is passed over until it does. */
    PATIENCE_MS = 250,
};

struct xpub {
    struct xpub_options options;
    const struct stream *stream;
    void *socket;
    struct thread thread;
    struct feed *feed;
    struct voice events, heartbeats;
    struct buffer heartbeat;
    uint64_t heartbeat_count;
    int64_t quiet_since_ns;

    size_t topics;     /**< That somebody subscribes to. */
    int64_t tended_at; /**< The stream's end when `topics` was last brought up to date. */
    struct throttle warnings;

    _Atomic int64_t unsent, stop_at_ns;
    _Atomic int heartbeat_seconds;
};

static void warn_of_filter(struct xpub *xpub, struct span topic)
{
    char text[sizeof(struct excerpt)];

    if (!sonic_could_start_with(topic) && throttle_allows(&xpub->warnings, clock_monotonic_ns())) {
        snprintf(text, sizeof text, "%.*s", (int)topic.length, topic.text);
        xpub->options.say("a SONiC subscriber filters by \"%s\", which its library never matches; "
                          "it gets no live events, as from eventd",
                          text);
    }
}

/** The socket tells of a topic's first subscriber with a 1 before it, and of its last with a 0. */
static void tend(struct xpub *xpub)
{
    struct delivery delivery;

    xpub->tended_at = ring_head(xpub->stream->ring).position.stamp;
    for (int i = 0; i < WAITING_MOST && link_receive(xpub->socket, ZMQ_DONTWAIT, &delivery); i++) {
        struct span news = delivery.message.frames[0];
        if (delivery.message.count != 1 || news.length == 0 || (uint8_t)news.text[0] > 1) {
            ledger_add(xpub->stream->ledger, TALLY_MALFORMED, 1);
        } else if (news.text[0] == 1) {
            xpub->topics++;
            warn_of_filter(xpub, (struct span){news.text + 1, news.length - 1});
        } else if (xpub->topics > 0) {
            xpub->topics--;
        }
        delivery_free(&delivery);
    }
}

static void broadcast(struct xpub *xpub, const struct voice *voice)
{
    if (!link_send(xpub->socket, &voice->source, &voice->envelope)) {
        /* Once it has dropped a message for a peer, the socket waits for that peer no more. */
        link_set(xpub->socket, ZMQ_XPUB_NODROP, false);
        link_send(xpub->socket, &voice->source, &voice->envelope);
        link_set(xpub->socket, ZMQ_XPUB_NODROP, true);
    }
}

static void send_item(struct xpub *xpub, const struct feed_item *item)
{
    /* Whoever had subscribed when the event entered the stream gets it. */
    if (item->stamp > xpub->tended_at) {
        tend(xpub);
    }
    if (xpub->topics > 0 && voice_say_item(&xpub->events, xpub->feed, item)) {
        broadcast(xpub, &xpub->events);
    }
    xpub->unsent = item->stamp + 1;
}

static void send_heartbeat(struct xpub *xpub)
{
    int64_t now_ns = clock_wall_ns();

    notice_heartbeat(&xpub->heartbeat, now_ns);
    if (!xpub->heartbeat.failed) {
        struct record record = record_view(xpub->heartbeat.data, xpub->heartbeat.length);
        if (voice_say(&xpub->heartbeats, &record, ++xpub->heartbeat_count, now_ns)) {
            broadcast(xpub, &xpub->heartbeats);
        }
    }
}

/** @return When to be called again. */
static int64_t keep_time(struct xpub *xpub, int64_t now_ns)
{
    int64_t interval_ns = sonic_heartbeat_ns(xpub->heartbeat_seconds);

    tend(xpub);
    if (interval_ns == 0 || replay_is_caching(xpub->options.replay)) {
        xpub->quiet_since_ns = now_ns;
        return now_ns + TEND_INTERVAL_NS;
    }
    if (now_ns >= xpub->quiet_since_ns + interval_ns) {
        send_heartbeat(xpub);
        xpub->quiet_since_ns = now_ns;
    }
    return clock_earlier(xpub->quiet_since_ns + interval_ns, now_ns + TEND_INTERVAL_NS);
}

static void *run(void *argument)
{
    struct xpub *xpub = argument;
    struct feed_item item;

    for (int64_t due_ns = 0;;) {
        uint32_t bell = ring_bell(xpub->stream->ring);
        int64_t stop_at_ns = xpub->stop_at_ns;
        enum step step = feed_next(xpub->feed, &item);
        int64_t now_ns = clock_monotonic_ns();

        if (now_ns >= stop_at_ns || (step == STEP_IDLE && stop_at_ns != NEVER)) {
            return NULL;
        }
        if (step == STEP_READY) {
            send_item(xpub, &item);
            xpub->quiet_since_ns = now_ns;
        } else if (step != STEP_BUSY) {
            due_ns = now_ns >= due_ns ? keep_time(xpub, now_ns) : due_ns;
            ring_wait(xpub->stream->ring, bell, due_ns);
        }
    }
}

int xpub_open(const struct link_context *context, const struct xpub_options *options,
              struct xpub **out)
{
    const struct stream *stream = options->replay->stream;
    struct link_options link = {ZMQ_XPUB, options->endpoint, TOPIC_BYTES_MOST, WAITING_MOST};
    struct feed_options live = {.kind = FEED_FOLLOW,
                                .selection = &options->replay->everything,
                                .from = ring_head(stream->ring).position};
    struct xpub *xpub = malloc(sizeof *xpub);
    if (!xpub) {
        return fail_memory();
    }
    *xpub = (struct xpub){
        .options = *options,
        .stream = stream,
        .events = voice_from(stream->ring->origin),
        .heartbeats = voice_from(-clock_wall_ns()),
        .quiet_since_ns = clock_monotonic_ns(),
        .warnings = {.interval_ns = 60 * SECOND_NS, .burst = 10},
        .unsent = live.from.stamp + 1,
        .stop_at_ns = NEVER,
        .heartbeat_seconds = SONIC_HEARTBEAT_SECONDS,
    };
    int status = link_bind(context, &link, &xpub->socket);
    if (status == 0) {
        link_set(xpub->socket, ZMQ_XPUB_NODROP, true);
        link_set(xpub->socket, ZMQ_SNDTIMEO, PATIENCE_MS);
        status = feed_open(stream, &live, &xpub->feed);
    }
    if (status == 0) {
        status = thread_start(&xpub->thread, "sonic-xpub", run, xpub);
    }
    if (status != 0) {
        xpub_close(xpub);
        return status;
    }
    *out = xpub;
    return 0;
}

void xpub_close(struct xpub *xpub)
{
    if (!xpub) {
        return;
    }
    xpub->stop_at_ns = clock_monotonic_ns() + FAREWELL_NS;
    ring_wake(xpub->stream->ring);
    thread_join(&xpub->thread);

    link_close(xpub->socket);
    feed_close(xpub->feed);
    voice_free(&xpub->events);
    voice_free(&xpub->heartbeats);
    buffer_free(&xpub->heartbeat);
    free(xpub);
}

int64_t xpub_unsent(const struct xpub *xpub)
{
    return xpub->unsent;
}

void xpub_set_heartbeat(struct xpub *xpub, int seconds)
{
    xpub->heartbeat_seconds = seconds;
}

int xpub_heartbeat(const struct xpub *xpub)
{
    return xpub->heartbeat_seconds;
}
