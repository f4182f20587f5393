#include "sonic/control.h"

#include "base/thread.h"
#include "sonic/link.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#define HEARTBEAT_OPTION "HEARTBEAT_INTERVAL"

/**
 * A subscriber connects for live events and asks for the cache at once. This gives the first time
 * to take effect before the replay can end.
 */
#define CONNECT_GRACE_NS (50 * MILLISECOND_NS)

enum {
    /** A subscriber that leaves hands back as much as it can read in a second. */
    REQUEST_BYTES_MOST = 32 * 1024 * 1024,
    OPTIONS_BYTES_MOST = 1024,
    WAITING_MOST = 2,
};

enum request_code {
    REQUEST_CACHE_INIT,
    REQUEST_CACHE_START,
    REQUEST_CACHE_STOP,
    REQUEST_CACHE_READ,
    REQUEST_ECHO,
    REQUEST_OPTIONS,
    REQUEST_EXIT,
};

enum outcome {
    DONE,
    REFUSED,
    MALFORMED,
};

struct control {
    struct control_options options;
    void *socket;
    int doorbell; /**< Rung to stop. */
    struct thread thread;
};

static enum outcome echo(struct control *control, struct sonic_strings strings,
                         struct sonic_list *reply)
{
    struct span string;

    /* A publisher takes its echo to mean that its events will be heard. */
    xsub_await_subscriptions(control->options.xsub);
    while (sonic_strings_next(&strings, &string)) {
        sonic_list_add(reply, string);
    }
    return DONE;
}

static enum outcome get_options(struct control *control, struct sonic_list *reply)
{
    int seconds = xpub_heartbeat(control->options.xpub);
    char text[64];

    /* eventd tells of no heartbeat as 0. */
    snprintf(text, sizeof text, "{\"" HEARTBEAT_OPTION "\":%d}", seconds > 0 ? seconds : 0);
    sonic_list_add(reply, span_of(text));
    return DONE;
}

static enum outcome set_options(struct control *control, struct sonic_strings strings)
{
    struct span text;
    json_int_t seconds;

    if (!sonic_strings_next(&strings, &text) || strings.count > 0 ||
        text.length > OPTIONS_BYTES_MOST) {
        return MALFORMED;
    }
    json_t *options = json_loadb(text.text, text.length, 0, NULL);
    bool is_sound = json_unpack(options, "{s:I!}", HEARTBEAT_OPTION, &seconds) == 0 &&
                    seconds >= -1 && seconds <= INT_MAX;
    json_decref(options);
    if (!is_sound) {
        return MALFORMED;
    }
    xpub_set_heartbeat(control->options.xpub, (int)seconds);
    return DONE;
}

static enum outcome answer(struct control *control, const struct sonic_message *request,
                           struct sonic_list *reply)
{
    struct replay *replay = control->options.replay;
    struct sonic_strings strings;
    int code;

    if (!sonic_read_request(request, &code, &strings)) {
        return MALFORMED;
    }
    switch (code) {
    case REQUEST_CACHE_INIT:
        replay_init(replay, xpub_unsent(control->options.xpub));
        return DONE;
    case REQUEST_CACHE_START:
        return replay_start(replay, strings) ? DONE : REFUSED;
    case REQUEST_CACHE_STOP:
        clock_sleep(CONNECT_GRACE_NS);
        return replay_stop(replay) ? DONE : REFUSED;
    case REQUEST_CACHE_READ:
        return replay_read(replay, reply) ? DONE : REFUSED;
    case REQUEST_ECHO:
        return echo(control, strings, reply);
    case REQUEST_OPTIONS:
        return strings.count == 0 ? get_options(control, reply) : set_options(control, strings);
    case REQUEST_EXIT:
        return REFUSED;
    default:
        return MALFORMED;
    }
}

static void serve(struct control *control, const struct sonic_message *request)
{
    struct sonic_list reply = {0};
    struct buffer code = {0};
    struct buffer strings = {0};

    enum outcome outcome = answer(control, request, &reply);
    ledger_add(control->options.replay->stream->ledger, TALLY_MALFORMED, outcome == MALFORMED);
    sonic_write_list(&strings, &reply);
    bool is_done = outcome == DONE && !strings.failed;
    sonic_write_code(&code, is_done ? 0 : -1);
    link_send(control->socket, &code, is_done && reply.count > 0 ? &strings : NULL);

    sonic_list_free(&reply);
    buffer_free(&code);
    buffer_free(&strings);
}

static void *run(void *argument)
{
    struct control *control = argument;
    struct delivery delivery;
    zmq_pollitem_t items[] = {
        {.fd = control->doorbell, .events = ZMQ_POLLIN},
        {.socket = control->socket, .events = ZMQ_POLLIN},
    };

    while (!items[0].revents) {
        if (link_receive(control->socket, ZMQ_DONTWAIT, &delivery)) {
            serve(control, &delivery.message);
            delivery_free(&delivery);
        }
        zmq_poll(items, COUNT_OF(items), -1);
    }
    return NULL;
}

int control_open(const struct link_context *context, const struct control_options *options,
                 struct control **out)
{
    struct link_options link = {ZMQ_REP, options->endpoint, REQUEST_BYTES_MOST, WAITING_MOST};
    struct control *control = malloc(sizeof *control);
    if (!control) {
        return fail_memory();
    }
    *control = (struct control){*options, .doorbell = eventfd(0, EFD_CLOEXEC)};

    int status = control->doorbell < 0 ? fail_errno("cannot make an eventfd")
                                       : link_bind(context, &link, &control->socket);
    if (status == 0) {
        status = thread_start(&control->thread, "sonic-control", run, control);
    }
    if (status != 0) {
        control_close(control);
        return status;
    }
    *out = control;
    return 0;
}

void control_close(struct control *control)
{
    if (control) {
        eventfd_write(control->doorbell, 1);
        thread_join(&control->thread);
        link_close(control->socket);
        file_close(control->doorbell);
        free(control);
    }
}
