#include "proxy/proxy.h"

#include "access/group.h"
#include "base/clock.h"
#include "base/program.h"
#include "base/pulse.h"
#include "base/rundir.h"
#include "base/thread.h"
#include "proxy/collector.h"

#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <zmq.h>

/** So many frames are taken before anything else gets a turn. */
enum {
    FRAMES_A_TURN = 64,
    DATAGRAMS_A_TURN = 1024, /**< More than the kernel queues. */
};

struct proxy {
    struct ingest ingest;
    struct checker *checker;
    struct collector *collector;
    const struct inlet *inlet;
    struct thread thread;
    void *context, *socket;
    int express_fd, doorbell, dir_fd;
    uint64_t generation;
    _Atomic uint64_t next_generation;
    struct throttle complaints;

    pthread_mutex_t lock; /**< Guards what other threads ask for. */
    bool stopping;
    struct buffer raised; /**< Records, each after its length as a size_t. */
};

/** A peer that is gone or is not reading loses the reply, and asks again. */
static void send_reply(struct proxy *proxy, const void *peer, size_t peer_bytes, struct reply reply)
{
    reply.magic = REPLY_MAGIC;
    reply.version = FRAME_VERSION;
    reply.generation = proxy->generation;
    zmq_send(proxy->socket, peer, peer_bytes, ZMQ_SNDMORE | ZMQ_DONTWAIT);
    zmq_send(proxy->socket, &reply, sizeof reply, ZMQ_DONTWAIT);
}

static void reply_to_owner(struct proxy *proxy, const struct runtime_id *id, struct reply reply)
{
    struct runtime_name name = runtime_id_name(id);
    send_reply(proxy, name.text, strlen(name.text), reply);
}

/** Tell every publisher how far it has come, and the generation. */
static void reply_to_all(struct proxy *proxy)
{
    for (unsigned id = 0; id < RING_PUBLISHERS; id++) {
        const struct yev_ring_publisher *publisher =
            publishers_at(&proxy->ingest.publishers, (uint16_t)id);
        if (publisher->is_live) {
            struct outbox_owner owner = publisher_owner(publisher);
            struct reply reply = {.acked = publisher->sequence,
                                  .invalid_acked = publisher->invalid};
            reply_to_owner(proxy, &owner.id, reply);
        }
    }
}

static void follow_generation(struct proxy *proxy)
{
    uint64_t generation = proxy->next_generation;

    if (generation != proxy->generation) {
        proxy->generation = generation;
        checker_reload(proxy->checker);
        reply_to_all(proxy);
    }
}

/** The frame's publisher, if it has an outbox and there is an id for it. */
static uint16_t admit(struct proxy *proxy, const struct frame *frame)
{
    struct publishers *publishers = &proxy->ingest.publishers;
    uint16_t id = publishers_find(publishers, &frame->owner.id);

    if (id != RING_NONE && publishers_at(publishers, id)->is_live) {
        return id;
    }
    /* With no outbox, this is the late frame of a publisher whose events have been collected. */
    if (!collector_knows(proxy->collector, &frame->owner.id)) {
        return RING_NONE;
    }
    if (id == RING_NONE) {
        id = publishers_add(publishers, &frame->owner, frame->acked, frame->invalid_acked);
        if (id == RING_NONE && throttle_allows(&proxy->complaints, clock_monotonic_ns())) {
            program_say("there are %d publishers, which is the limit; the events of process %d "
                        "wait in its outbox",
                        RING_PUBLISHERS, (int)frame->owner.pid);
        }
        return id;
    }
    publishers_at(publishers, id)->is_live = true;
    return id;
}

/** @return false if it is not a frame. */
static bool take_frame(struct proxy *proxy, const char *bytes, size_t length)
{
    struct frame frame;
    uint64_t last;

    if (length < sizeof frame) {
        return false;
    }
    memcpy(&frame, bytes, sizeof frame);
    bytes += sizeof frame;
    length -= sizeof frame;
    if (frame.magic != FRAME_MAGIC || frame.version != FRAME_VERSION || !frame_is_sound(&frame) ||
        frame_measure_items(&frame, bytes, length, &last) != length) {
        return false;
    }
    uint16_t id = admit(proxy, &frame);
    if (id == RING_NONE) {
        return true;
    }
    bool entered = ingest_frame(&proxy->ingest, id, &frame, bytes, length, LOSS_OUTBOX_FULL);
    if (!entered || (frame.flags & FRAME_WANTS_REPLY)) {
        const struct yev_ring_publisher *publisher = publishers_at(&proxy->ingest.publishers, id);
        struct reply reply = {.flags = entered ? 0 : REPLY_START_OVER,
                              .attempt = frame.attempt,
                              .acked = publisher->sequence,
                              .invalid_acked = publisher->invalid};
        reply_to_owner(proxy, &frame.owner.id, reply);
    }
    return true;
}

static void take_datagrams(struct proxy *proxy)
{
    char bytes[FRAME_EXPRESS_MOST_BYTES];
    ssize_t length;

    for (int i = 0; i < DATAGRAMS_A_TURN &&
                    (length = recv(proxy->express_fd, bytes, sizeof bytes, MSG_TRUNC)) >= 0;
         i++) {
        follow_generation(proxy);
        if ((size_t)length > sizeof bytes || !take_frame(proxy, bytes, (size_t)length)) {
            ledger_add(proxy->ingest.ledger, TALLY_MALFORMED, 1);
        }
    }
}

/** @return Whether there was a message. */
static bool take_message(struct proxy *proxy)
{
    zmq_msg_t peer;
    zmq_msg_t body;
    int parts = 0;

    zmq_msg_init(&peer);
    zmq_msg_init(&body);
    bool any = zmq_msg_recv(&peer, proxy->socket, ZMQ_DONTWAIT) >= 0;
    for (bool more = any; more && zmq_msg_recv(&body, proxy->socket, 0) >= 0; parts++) {
        more = zmq_msg_more(&body);
    }
    if (any) {
        take_datagrams(proxy);
    }
    follow_generation(proxy); /* What was published after a reload meets the new models. */
    if (parts == 1 && zmq_msg_size(&body) == 0) {
        send_reply(proxy, zmq_msg_data(&peer), zmq_msg_size(&peer), (struct reply){0});
    } else if (any &&
               (parts != 1 || !take_frame(proxy, zmq_msg_data(&body), zmq_msg_size(&body)))) {
        ledger_add(proxy->ingest.ledger, TALLY_MALFORMED, 1);
    }
    zmq_msg_close(&peer);
    zmq_msg_close(&body);
    return any;
}

/** Do what other threads have asked for. @return false if that is to stop. */
static bool take_requests(struct proxy *proxy)
{
    eventfd_t rings;
    eventfd_read(proxy->doorbell, &rings);

    pthread_mutex_lock(&proxy->lock);
    bool stopping = proxy->stopping;
    struct buffer raised = proxy->raised;
    proxy->raised = (struct buffer){0};
    pthread_mutex_unlock(&proxy->lock);

    for (size_t at = 0; at < raised.length;) {
        struct buffer record = {.data = raised.data + at + sizeof record.length};
        memcpy(&record.length, raised.data + at, sizeof record.length);
        ingest_own(&proxy->ingest, &record);
        at += sizeof record.length + record.length;
    }
    buffer_free(&raised);

    follow_generation(proxy);
    if (stopping) {
        reply_to_all(proxy);
    }
    return !stopping;
}

static void *run(void *argument)
{
    struct proxy *proxy = argument;
    const struct inlet *inlet = proxy->inlet;
    int64_t collect_at_ns = collector_run(proxy->collector);
    zmq_pollitem_t items[] = {
        {.fd = proxy->doorbell, .events = ZMQ_POLLIN},
        {.fd = collector_fd(proxy->collector), .events = ZMQ_POLLIN},
        {.socket = proxy->socket, .events = ZMQ_POLLIN},
        {.fd = inlet ? inlet->fd : -1, .events = ZMQ_POLLIN},
        {.fd = proxy->express_fd, .events = ZMQ_POLLIN},
    };
    bool is_inlet_due = inlet != NULL;

    do {
        int64_t wake_ns = pulse_beat(clock_monotonic_ns(), collect_at_ns);
        zmq_poll(items, COUNT_OF(items), is_inlet_due ? 0 : clock_timeout_ms(wake_ns));
        if (items[1].revents || clock_monotonic_ns() >= collect_at_ns) {
            follow_generation(proxy);
            collect_at_ns = collector_run(proxy->collector);
        }
        if (items[4].revents) {
            take_datagrams(proxy);
        }
        for (int i = 0; items[2].revents && i < FRAMES_A_TURN && take_message(proxy); i++) {
        }
        if (inlet && (is_inlet_due || items[3].revents)) {
            follow_generation(proxy);
            is_inlet_due = inlet->take_turn(inlet->context, &proxy->ingest);
        }
    } while (!items[0].revents || take_requests(proxy));
    return NULL;
}

/** A frame names its publisher, whose id any reader knows. So only publishers may send one. */
static int open_to_publishers(const char *run_dir, const char *socket_path)
{
    struct path outboxes = path_format("%s/" RUNDIR_OUTBOXES, run_dir);
    struct stat info;

    if (stat(outboxes.text, &info) != 0) {
        return fail_errno("cannot open %s", outboxes.text);
    }
    mode_t mode = 0600 | (info.st_mode & S_IWGRP ? 060 : 0) | (info.st_mode & S_IWOTH ? 06 : 0);
    return group_give((struct group_id){true, info.st_gid}, socket_path, mode);
}

static int bind_socket(struct proxy *proxy, const char *run_dir)
{
    static const struct {
        int name, value;
    } options[] = {
        {ZMQ_ROUTER_HANDOVER, 1}, /* A publisher's new connection replaces its old one. */
        {ZMQ_RCVHWM, 2},          /* Frames wait in the outboxes, not in the daemon's memory. */
        {ZMQ_SNDHWM, 64},         {ZMQ_BACKLOG, RING_PUBLISHERS}, {ZMQ_LINGER, 100},
    };
    const int64_t most_bytes = FRAME_MOST_BYTES;
    struct path endpoint = rundir_endpoint(run_dir, RUNDIR_PUBLISH_SOCKET, &proxy->dir_fd);
    struct path path = path_format("%s/" RUNDIR_PUBLISH_SOCKET, run_dir);

    proxy->context = zmq_ctx_new();
    proxy->socket = proxy->context ? zmq_socket(proxy->context, ZMQ_ROUTER) : NULL;
    if (!proxy->socket) {
        return fail_errno("cannot make a socket");
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        zmq_setsockopt(proxy->socket, options[i].name, &options[i].value, sizeof(int));
    }
    zmq_setsockopt(proxy->socket, ZMQ_MAXMSGSIZE, &most_bytes, sizeof most_bytes);
    if (zmq_bind(proxy->socket, endpoint.text) != 0) {
        return fail_errno("cannot listen at %s", path.text);
    }
    return open_to_publishers(run_dir, path.text);
}

static int bind_express(struct proxy *proxy, const char *run_dir)
{
    struct path path = path_format("%s/" RUNDIR_EXPRESS_SOCKET, run_dir);

    proxy->express_fd =
        rundir_socket(run_dir, RUNDIR_EXPRESS_SOCKET, SOCK_DGRAM | SOCK_NONBLOCK, true);
    return proxy->express_fd < 0 ? fail_errno("cannot listen at %s", path.text)
                                 : open_to_publishers(run_dir, path.text);
}

int proxy_open(const struct proxy_options *options, struct proxy **out)
{
    struct proxy *proxy = calloc(1, sizeof *proxy);
    if (!proxy) {
        return fail_memory();
    }
    pthread_mutex_init(&proxy->lock, NULL);
    proxy->generation = options->settings->generation;
    proxy->next_generation = proxy->generation;
    proxy->inlet = options->inlet;
    proxy->express_fd = proxy->dir_fd = -1;
    proxy->complaints = (struct throttle){.interval_ns = 60 * SECOND_NS, .burst = 3};
    proxy->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

    int status = proxy->doorbell < 0 ? fail_errno("cannot make an eventfd")
                                     : checker_open(options->settings, &proxy->checker);
    if (status == 0) {
        status = ingest_init(&proxy->ingest, options->ring, options->writer, options->ledger,
                             proxy->checker, options->most_bytes);
    }
    if (status == 0) {
        status = collector_open(options->run_dir, &proxy->ingest, &proxy->collector);
    }
    if (status == 0) {
        status = bind_express(proxy, options->run_dir);
    }
    if (status == 0) {
        status = bind_socket(proxy, options->run_dir);
    }
    if (status == 0) {
        status = thread_start(&proxy->thread, "proxy", run, proxy);
    }
    if (status != 0) {
        proxy_close(proxy);
        return status;
    }
    *out = proxy;
    return 0;
}

void proxy_close(struct proxy *proxy)
{
    if (!proxy) {
        return;
    }
    pthread_mutex_lock(&proxy->lock);
    proxy->stopping = true;
    pthread_mutex_unlock(&proxy->lock);
    eventfd_write(proxy->doorbell, 1);
    thread_join(&proxy->thread);

    if (proxy->socket) {
        zmq_close(proxy->socket);
    }
    if (proxy->context) {
        zmq_ctx_term(proxy->context);
    }
    collector_close(proxy->collector);
    ingest_free(&proxy->ingest);
    checker_close(proxy->checker);
    buffer_free(&proxy->raised);
    file_close(proxy->express_fd);
    file_close(proxy->doorbell);
    file_close(proxy->dir_fd);
    pthread_mutex_destroy(&proxy->lock);
    free(proxy);
}

void proxy_reload(struct proxy *proxy, uint64_t generation)
{
    proxy->next_generation = generation;
    eventfd_write(proxy->doorbell, 1);
}

void proxy_raise(struct proxy *proxy, const struct buffer *record)
{
    pthread_mutex_lock(&proxy->lock);
    char *room = record->failed
                     ? NULL
                     : buffer_extend(&proxy->raised, sizeof record->length + record->length);
    if (room) {
        memcpy(room, &record->length, sizeof record->length);
        memcpy(room + sizeof record->length, record->data, record->length);
    }
    pthread_mutex_unlock(&proxy->lock);
    eventfd_write(proxy->doorbell, 1);
}

bool proxy_answers(const char *run_dir, int64_t deadline_ns)
{
    const int linger_ms = 0;
    const int timeout_ms = clock_timeout_ms(deadline_ns);
    struct reply reply = {0};
    int dir_fd;
    struct path endpoint = rundir_endpoint(run_dir, RUNDIR_PUBLISH_SOCKET, &dir_fd);
    void *context = zmq_ctx_new();
    void *socket = zmq_socket(context, ZMQ_DEALER);

    zmq_setsockopt(socket, ZMQ_LINGER, &linger_ms, sizeof linger_ms);
    zmq_setsockopt(socket, ZMQ_RCVTIMEO, &timeout_ms, sizeof timeout_ms);
    if (zmq_connect(socket, endpoint.text) == 0 && zmq_send(socket, "", 0, ZMQ_DONTWAIT) == 0) {
        zmq_recv(socket, &reply, sizeof reply, 0);
    }
    zmq_close(socket);
    zmq_ctx_term(context);
    file_close(dir_fd);
    return reply.magic == REPLY_MAGIC;
}
