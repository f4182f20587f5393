#include "fanout/fanout.h"

#include "base/pulse.h"
#include "base/text.h"
#include "base/thread.h"
#include "fanout/channels.h"
#include "fanout/fill.h"
#include "fanout/seats.h"
#include "fanout/sockets.h"
#include "fanout/sources.h"
#include "fanout/span.h"
#include "stream/fetcher.h"

#include <stdlib.h>
#include <sys/eventfd.h>
#include <zmq.h>

enum {
    MESSAGES_A_TURN = 64
};

/** Where an answer goes. */
struct peer {
    size_t length;
    char id[256];
};

/** A fill that is at work. A peer has at most one. */
struct job {
    struct job *next;
    struct peer peer;
    uint64_t serial;
    struct fill *fill;
};

struct fanout {
    struct fanout_options options;
    struct sockets sockets;
    struct channels channels;
    struct seats seats;
    struct job *jobs;
    size_t job_count;
    struct buffer message;

    struct thread thread;
    struct ring_hold alarm; /**< It holds nothing, and only hears of commits. */
    int doorbell;
    _Atomic bool wants_entries, stopping;
};

static void ring_doorbell(void *context)
{
    eventfd_write(((struct fanout *)context)->doorbell, 1);
}

/** On the writer's thread. */
static void on_commit(void *context)
{
    struct fanout *fanout = context;
    if (fanout->wants_entries && atomic_exchange(&fanout->wants_entries, false)) {
        ring_doorbell(fanout);
    }
}

static void publish(void *socket, const struct buffer *message)
{
    zmq_send(socket, message->data, message->length, ZMQ_DONTWAIT);
}

/** A peer that is gone or is not reading loses the answer, and asks again. */
static void send_answer(struct fanout *fanout, const struct peer *peer, struct parcel *answer)
{
    answer->text = answer->status == 0 ? NULL : yev_last_error();
    buffer_clear(&fanout->message);
    parcel_write(answer, &fanout->message);
    if (!fanout->message.failed && zmq_send(fanout->sockets.control, peer->id, peer->length,
                                            ZMQ_SNDMORE | ZMQ_DONTWAIT) >= 0) {
        publish(fanout->sockets.control, &fanout->message);
    }
}

static void end_job(struct fanout *fanout, struct job **link)
{
    struct job *job = *link;
    *link = job->next;
    fill_close(job->fill);
    free(job);
    fanout->job_count--;
}

static int start_job(struct fanout *fanout, const struct peer *peer, const struct parcel *request)
{
    for (struct job **link = &fanout->jobs; *link; link = &(*link)->next) {
        if (memcmp(&(*link)->peer, peer, sizeof *peer) == 0) {
            if ((*link)->serial == request->serial) {
                return 0; /* It has only asked again. */
            }
            end_job(fanout, link);
            break;
        }
    }
    if (fanout->job_count >= fanout->options.most_subscriptions) {
        return fail(YEV_EFULL, "the daemon is reading the cache for too many subscribers");
    }
    struct job *job = malloc(sizeof *job);
    if (!job) {
        return fail_memory();
    }
    *job = (struct job){fanout->jobs, *peer, request->serial};
    int status = fill_open(&fanout->options.stream, request, &job->fill);
    if (status != 0) {
        free(job);
        return status;
    }
    fanout->jobs = job;
    fanout->job_count++;
    return 0;
}

/** @return When to call again, unless the fetcher reports before. */
static int64_t run_jobs(struct fanout *fanout, int64_t now_ns)
{
    int64_t due_ns = NEVER;

    for (struct job **link = &fanout->jobs; *link;) {
        struct parcel answer = {PARCEL_FILL, (*link)->serial};
        enum step step = fill_run((*link)->fill, &answer);
        if (step == STEP_END) {
            send_answer(fanout, &(*link)->peer, &answer);
            end_job(fanout, link);
        } else {
            due_ns = clock_earlier(due_ns, step == STEP_BUSY ? now_ns : now_ns + SECOND_NS);
            link = &(*link)->next;
        }
    }
    return due_ns;
}

static int open_subscription(struct fanout *fanout, const struct parcel *request,
                             struct mark *start)
{
    if (*request->text) {
        return seats_keep(&fanout->seats, request, clock_monotonic_ns(), start);
    }
    *start = sources_head(request->sources, fanout->options.stream.ring, NULL);
    return 0;
}

/** @return Whether @p answer is to be sent now. */
static bool serve(struct fanout *fanout, const struct peer *peer, const struct parcel *request,
                  struct parcel *answer)
{
    switch (request->kind) {
    case PARCEL_OPEN:
        answer->status = open_subscription(fanout, request, &answer->to);
        return true;
    case PARCEL_FILL:
        answer->status = start_job(fanout, peer, request);
        return answer->status != 0;
    case PARCEL_KEEP:
    case PARCEL_CLOSE:
        answer->status = seats_keep(&fanout->seats, request, clock_monotonic_ns(), &answer->to);
        if (request->kind == PARCEL_CLOSE) {
            seats_leave(&fanout->seats, request->session);
        }
        return request->kind == PARCEL_CLOSE;
    case PARCEL_SPAN_START:
    case PARCEL_SPAN_GET:
    case PARCEL_SPAN_END:
        answer->status =
            span_serve(fanout->options.run_dir, fanout->options.stream.ring, request, answer);
        return true;
    default:
        answer->status = fail(YEV_EINVAL, "there is no request of kind %d", request->kind);
        return true;
    }
}

/** Take a message's remaining parts, and keep the last. @return Its length, or 0 if too long. */
static size_t take_last_part(void *socket, char bytes[PARCEL_REQUEST_MOST_BYTES])
{
    int length = 0;
    for (int more = 1; more && length >= 0;) {
        length = zmq_recv(socket, bytes, PARCEL_REQUEST_MOST_BYTES, ZMQ_DONTWAIT);
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return length > 0 && length <= PARCEL_REQUEST_MOST_BYTES ? (size_t)length : 0;
}

/** @return Whether there was one. */
static bool take_request(struct fanout *fanout)
{
    char bytes[PARCEL_REQUEST_MOST_BYTES];
    struct peer peer = {0};
    struct parcel request = {0};

    int id_bytes = zmq_recv(fanout->sockets.control, peer.id, sizeof peer.id, ZMQ_DONTWAIT);
    if (id_bytes < 0) {
        return false;
    }
    peer.length = (size_t)clock_earlier(id_bytes, sizeof peer.id);
    int status = parcel_read(bytes, take_last_part(fanout->sockets.control, bytes), &request);
    struct parcel answer = {request.kind, request.serial, .status = status};
    if (status != 0 || serve(fanout, &peer, &request, &answer)) {
        send_answer(fanout, &peer, &answer);
    }
    return true;
}

/** ZeroMQ tells of a subscription as a 1 and the topic, and of a topic's last one ending as a 0. */
static bool take_subscription(struct fanout *fanout)
{
    char bytes[PARCEL_REQUEST_MOST_BYTES];
    const char *topic = bytes + 1;
    uint64_t session;

    size_t length = take_last_part(fanout->sockets.live, bytes);
    if (length < 2 || bytes[length - 1] != '\0') {
        return length > 0;
    }
    if (text_starts_with(topic, PARCEL_SOURCES_TOPIC)) {
        (bytes[0] ? channels_add : channels_remove)(&fanout->channels,
                                                    topic + strlen(PARCEL_SOURCES_TOPIC));
    } else if (!bytes[0] && text_starts_with(topic, PARCEL_SESSION_TOPIC) &&
               text_to_u64(topic + strlen(PARCEL_SESSION_TOPIC), &session)) {
        seats_leave(&fanout->seats, session);
    }
    return true;
}

static void *run(void *argument)
{
    struct fanout *fanout = argument;
    zmq_pollitem_t items[] = {
        {.fd = fanout->doorbell, .events = ZMQ_POLLIN},
        {.socket = fanout->sockets.control, .events = ZMQ_POLLIN},
        {.socket = fanout->sockets.live, .events = ZMQ_POLLIN},
    };
    eventfd_t rings;

    while (!fanout->stopping) {
        /* Set before the ring is read: a commit that the reading misses then finds it set. */
        fanout->wants_entries = fanout->channels.count > 0;
        atomic_thread_fence(memory_order_seq_cst);

        int64_t now_ns = clock_monotonic_ns();
        int64_t due_ns = channels_run(&fanout->channels, now_ns);
        due_ns = clock_earlier(due_ns, run_jobs(fanout, now_ns));
        due_ns = clock_earlier(due_ns, seats_expire(&fanout->seats, now_ns));
        zmq_poll(items, COUNT_OF(items), clock_timeout_ms(pulse_beat(now_ns, due_ns)));

        if (items[0].revents) {
            eventfd_read(fanout->doorbell, &rings);
        }
        for (int i = 0; items[1].revents && i < MESSAGES_A_TURN && take_request(fanout); i++) {
        }
        for (int i = 0; items[2].revents && i < MESSAGES_A_TURN && take_subscription(fanout); i++) {
        }
    }
    return NULL;
}

int fanout_open(const struct fanout_options *options, struct fanout **out)
{
    struct fanout *fanout = calloc(1, sizeof *fanout);
    if (!fanout) {
        return fail_memory();
    }
    struct stream *stream = &fanout->options.stream;
    fanout->options = *options;
    fanout->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    fanout->seats = (struct seats){NULL, stream->ring, options->most_subscriptions};
    fanout->alarm = (struct ring_hold){.notify = on_commit, .context = fanout};
    ring_hold_add(options->writer, &fanout->alarm, UINT64_MAX);

    int status = sockets_open(&fanout->sockets, options);
    fanout->channels =
        (struct channels){stream->ring, options->most_subscriptions, publish, fanout->sockets.live};
    if (status == 0 && fanout->doorbell < 0) {
        status = fail(YEV_EIO, "cannot make an eventfd");
    }
    if (status == 0) {
        status = fetcher_open(options->state_dir, stream->ledger, ring_doorbell, fanout,
                              &stream->fetcher);
    }
    if (status == 0) {
        status = receivers_open_local(stream, options->most_receivers, &fanout->seats.receivers);
    }
    if (status == 0) {
        status = thread_start(&fanout->thread, "fanout", run, fanout);
    }
    if (status != 0) {
        fanout_close(fanout);
        return status;
    }
    *out = fanout;
    return 0;
}

void fanout_close(struct fanout *fanout)
{
    if (!fanout) {
        return;
    }
    ring_hold_remove(fanout->options.writer, &fanout->alarm);
    fanout->stopping = true;
    ring_doorbell(fanout);
    thread_join(&fanout->thread);

    while (fanout->jobs) {
        end_job(fanout, &fanout->jobs);
    }
    seats_expire(&fanout->seats, NEVER);
    receivers_close(fanout->seats.receivers);
    fetcher_close(fanout->options.stream.fetcher);
    channels_free(&fanout->channels);
    sockets_close(&fanout->sockets);
    buffer_free(&fanout->message);
    file_close(fanout->doorbell);
    free(fanout);
}
