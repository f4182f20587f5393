/**
 * @file
 * The receiving half of <yev/events.h>.
 */
#include "base/clock.h"
#include "base/file.h"
#include "base/text.h"
#include "base/thread.h"
#include "subscriber/pump.h"
#include "subscriber/unpack.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

struct event_subscriber {
    pid_t owner;
    int timeout_ms;
    struct buffer sources, receiver;
    struct inbox inbox;
    struct pump *pump;
    struct unpacked unpacked;
};

/** Join the names in order and once each, so that equal filters share the daemon's messages. */
static int join_sources(const char *const *sources, size_t count, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        if (!sources || !sources[i] || !text_is_identifier(sources[i])) {
            return fail(YEV_EINVAL, "source \"%s\" is not the name of a YANG module",
                        excerpt(sources && sources[i] ? sources[i] : "").text);
        }
    }
    for (const char *last = ""; out->length <= PARCEL_SOURCES_MOST_BYTES;) {
        const char *next = NULL;
        for (size_t i = 0; i < count; i++) {
            if (strcmp(sources[i], last) > 0 && (!next || strcmp(sources[i], next) < 0)) {
                next = sources[i];
            }
        }
        if (!next) {
            buffer_text(out);
            return buffer_status(out);
        }
        buffer_printf(out, "%s%s", *last ? "," : "", next);
        last = next;
    }
    return fail(YEV_EINVAL, "the sources' names come to more than %d bytes",
                PARCEL_SOURCES_MOST_BYTES);
}

static int start(event_subscriber_t *subscriber, const char *address, const char *const *sources,
                 size_t count, const char *receiver)
{
    int status = inbox_init(&subscriber->inbox);
    if (status == 0) {
        status = join_sources(sources, count, &subscriber->sources);
    }
    if (status == 0 && receiver && !*receiver) {
        status = fail(YEV_EINVAL, "receiver: the name is empty");
    }
    if (status == 0 && receiver) {
        /* The daemon judges the name. This much of one that is too long is enough for that. */
        buffer_printf(&subscriber->receiver, "%.256s", receiver);
        receiver = buffer_text(&subscriber->receiver);
        status = buffer_status(&subscriber->receiver);
    }
    return status != 0 ? status
                       : pump_open(address, buffer_text(&subscriber->sources), receiver,
                                   &subscriber->inbox, &subscriber->pump);
}

event_subscriber_t *events_init_subscriber_at(const char *address, const char *const *sources,
                                              size_t count, int timeout_ms, const char *receiver)
{
    event_subscriber_t *subscriber = calloc(1, sizeof *subscriber);
    if (!subscriber) {
        (void)fail_memory();
        return NULL;
    }
    subscriber->owner = getpid();
    subscriber->timeout_ms = timeout_ms;
    int cancellation = thread_defer_cancellation();
    if (start(subscriber, address, sources, count, receiver) != 0) {
        events_abandon_subscriber(subscriber);
        subscriber = NULL;
    }
    pthread_setcancelstate(cancellation, NULL);
    return subscriber;
}

event_subscriber_t *events_init_subscriber(const char *const *sources, size_t count, int timeout_ms,
                                           const char *receiver)
{
    return events_init_subscriber_at(NULL, sources, count, timeout_ms, receiver);
}

static int receive(event_subscriber_t *subscriber, event_t *event)
{
    struct parcel_item item;

    while (!inbox_peek(&subscriber->inbox, &item)) {
        struct pollfd ready = {subscriber->inbox.ready_fd, POLLIN};
        int result = poll(&ready, 1, subscriber->timeout_ms);
        if (result <= 0) {
            return fail(YEV_ETIMEDOUT, "no event came %s", result ? "before a signal" : "in time");
        }
    }
    int status =
        unpack(&subscriber->unpacked, &item.entry.record, item.entry.position.stamp, event);
    if (status == 0) {
        event->missed = item.entry.missed;
        event->missed_at_most = item.at_most;
        inbox_take(&subscriber->inbox);
    }
    return status;
}

int event_receive(event_subscriber_t *subscriber, event_t *event)
{
    if (!subscriber || !event) {
        return fail(YEV_EINVAL, "event_receive() needs a subscriber and an event");
    }
    if (subscriber->owner != getpid()) {
        return fail(YEV_EINVAL, "a subscriber does not survive fork(); make a new one");
    }
    int cancellation = thread_defer_cancellation();
    int status = receive(subscriber, event);
    pthread_setcancelstate(cancellation, NULL);
    return status;
}

int events_subscriber_fd(const event_subscriber_t *subscriber)
{
    return subscriber ? subscriber->inbox.ready_fd
                      : fail(YEV_EINVAL, "events_subscriber_fd() needs a subscriber");
}

/** In a child the threads are gone, and what they were changing may be torn: leave it alone. */
static bool is_own(const event_subscriber_t *subscriber)
{
    return subscriber && subscriber->owner == getpid();
}

int events_deinit_subscriber(event_subscriber_t *subscriber)
{
    if (is_own(subscriber)) {
        inbox_settle(&subscriber->inbox);
    }
    return events_abandon_subscriber(subscriber);
}

int events_abandon_subscriber(event_subscriber_t *subscriber)
{
    if (!is_own(subscriber)) {
        return 0;
    }
    int cancellation = thread_defer_cancellation();
    int status = pump_close(subscriber->pump);
    inbox_free(&subscriber->inbox);
    unpacked_free(&subscriber->unpacked);
    buffer_free(&subscriber->sources);
    buffer_free(&subscriber->receiver);
    free(subscriber);
    pthread_setcancelstate(cancellation, NULL);
    return status;
}
