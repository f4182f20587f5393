#include "publisher/sender.h"

#include "base/buffer.h"
#include "base/clock.h"
#include "base/rundir.h"
#include "base/thread.h"
#include "outbox/frame.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zmq.h>

/** A reply costs as much as a frame, so while nobody waits, one covers this long. */
#define REPLY_INTERVAL_NS (50 * MILLISECOND_NS)

/** A question unanswered for this long is put again. That is how a lost connection shows. */
#define RETRY_INTERVAL_NS (200 * MILLISECOND_NS)

/**
 * A frame wakes three threads on its way, whatever it holds. So an event that comes alone goes at
 * once, but while they come closer together than this, they are left this long to gather.
 */
#define GATHER_NS (250 * MICROSECOND_NS)

struct sender {
    struct outbox *outbox;
    const struct sender_peer *peer;
    struct thread thread;
    int doorbell, dir_fd;
    _Atomic int express_fd; /**< -1 until a daemon has answered, and once it has gone. */

    _Atomic bool asleep, gathering, stopping;
    _Atomic int waiters;

    /* The rest is the thread's own. */
    void *context, *socket;
    struct buffer frame;
    uint64_t attempt;
    uint64_t queued; /**< Frames go by ZeroMQ until this number is acknowledged. */
    struct progress {
        uint64_t offset, sequence, invalid;
    } sent, asked;      /**< How far frames have gone, and the last that asked for a reply. */
    int64_t ask_at_ns;  /**< When to ask for a reply, if anything is unacknowledged by then. */
    int64_t carried_ns; /**< When a frame last carried events. */
    uint64_t generation, daemon_generation;
};

static bool is_news(const struct sender *sender, const struct progress *since)
{
    const struct outbox_header *header = sender->outbox->header;
    return header->sequence > since->sequence || header->invalid > since->invalid;
}

static bool is_hurried(const struct sender *sender)
{
    return sender->waiters > 0 && is_news(sender, &sender->asked);
}

static bool has_work(const struct sender *sender, int64_t now_ns)
{
    return is_news(sender, &sender->sent) || is_hurried(sender) || now_ns >= sender->ask_at_ns;
}

/** Measure the next frame, moving @p end over it. @return How many events it holds. */
static size_t measure(const struct outbox *outbox, struct progress *end)
{
    /* The number before the head: all that it covers is then in view, or was dropped. */
    uint64_t taken = outbox->header->sequence;
    uint64_t head = outbox->header->head;
    uint64_t limit = end->offset + FRAME_FULL_BYTES;
    size_t count = 0;

    for (struct outbox_item item = {0};
         end->offset < head && (end->offset < limit || (item.flags & OUTBOX_ITEM_CONTINUES));
         count++) {
        outbox_read(outbox, end->offset, &item, sizeof item);
        end->offset += sizeof item + item.length;
        end->sequence = item.sequence;
    }
    if (end->offset >= head && taken > end->sequence) {
        end->sequence = taken;
    }
    end->invalid = outbox->header->invalid;
    return count;
}

static void close_express(struct sender *sender)
{
    file_close(atomic_exchange(&sender->express_fd, -1));
}

static bool send_express(struct sender *sender)
{
    if (send(sender->express_fd, sender->frame.data, sender->frame.length, MSG_NOSIGNAL) >= 0) {
        return true;
    }
    if (errno != EAGAIN) {
        close_express(sender);
    }
    return false;
}

/** @return How many events went, or -1 if the socket takes no frame now. */
static long send_frame(struct sender *sender, int64_t now_ns)
{
    const struct outbox *outbox = sender->outbox;
    struct progress end = sender->sent;
    size_t count = measure(outbox, &end);
    size_t bytes = (size_t)(end.offset - sender->sent.offset);
    bool fits_express =
        sender->express_fd >= 0 && sizeof(struct frame) + bytes <= FRAME_EXPRESS_MOST_BYTES;
    bool would_overtake = sender->queued > outbox->header->acked;
    bool asks = sender->waiters > 0 || now_ns >= sender->ask_at_ns ||
                (fits_express && would_overtake) ||
                end.offset - sender->asked.offset > outbox->capacity / 8;
    struct frame frame = {
        .magic = FRAME_MAGIC,
        .version = FRAME_VERSION,
        .flags = asks ? FRAME_WANTS_REPLY : 0,
        .attempt = sender->attempt,
        .owner = outbox->header->owner,
        .acked = outbox->header->acked,
        .after = sender->sent.sequence,
        .through = end.sequence,
        .invalid_acked = outbox->header->invalid_acked,
        .invalid = end.invalid,
    };

    buffer_clear(&sender->frame);
    char *room =
        bytes <= outbox->capacity ? buffer_extend(&sender->frame, sizeof frame + bytes) : NULL;
    if (!room) {
        clock_sleep(REPLY_INTERVAL_NS);
        return -1;
    }
    memcpy(room, &frame, sizeof frame);
    outbox_read(outbox, sender->sent.offset, room + sizeof frame, bytes);
    if (!fits_express || would_overtake || !send_express(sender)) {
        if (zmq_send(sender->socket, room, sender->frame.length, ZMQ_DONTWAIT) < 0) {
            return -1;
        }
        sender->queued = end.sequence;
    }
    sender->sent = end;
    if (asks) {
        sender->asked = end;
        sender->ask_at_ns = now_ns + RETRY_INTERVAL_NS;
    } else {
        sender->ask_at_ns = clock_earlier(sender->ask_at_ns, now_ns + REPLY_INTERVAL_NS);
    }
    return (long)count;
}

static void take_reply(struct sender *sender, const struct reply *reply)
{
    struct outbox_header *header = sender->outbox->header;

    if (reply->acked > header->acked && reply->acked <= header->sequence + BATCH_ITEMS_MOST) {
        outbox_release(sender->outbox, reply->acked);
    }
    if (reply->invalid_acked > header->invalid_acked) {
        header->invalid_acked = reply->invalid_acked;
    }
    bool starts_over = (reply->flags & REPLY_START_OVER) && reply->attempt == sender->attempt;
    if (starts_over || header->acked > sender->sent.sequence) {
        sender->attempt++;
        sender->queued = sender->sent.sequence; /* What is sent again goes by ZeroMQ. */
        sender->sent = (struct progress){header->tail, header->acked, header->invalid_acked};
        sender->asked = sender->sent;
    }
    if (outbox_is_settled(sender->outbox)) {
        sender->ask_at_ns = NEVER;
    }
    sender->daemon_generation = reply->generation;
}

static void take_replies(struct sender *sender)
{
    struct reply reply;
    bool any = false;
    int length;

    while ((length = zmq_recv(sender->socket, &reply, sizeof reply, ZMQ_DONTWAIT)) >= 0) {
        if ((size_t)length >= sizeof reply && reply.magic == REPLY_MAGIC) {
            take_reply(sender, &reply);
            any = true;
        }
    }
    if (any && sender->express_fd < 0) {
        sender->express_fd = rundir_socket(sender->outbox->run_dir.text, RUNDIR_EXPRESS_SOCKET,
                                           SOCK_DGRAM | SOCK_NONBLOCK, false);
    }
    if (any && sender->waiters > 0) {
        pthread_mutex_lock(sender->peer->lock);
        pthread_cond_broadcast(sender->peer->released);
        pthread_mutex_unlock(sender->peer->lock);
    }
    if (sender->generation != sender->daemon_generation && sender->peer->reconfigure()) {
        sender->generation = sender->daemon_generation;
    }
}

/** The proxy listens only to a publisher whose outbox it can see. */
static void restore_outbox(struct sender *sender)
{
    if (!file_is_at(sender->outbox->file.fd, sender->outbox->path.text)) {
        pthread_mutex_lock(sender->peer->lock);
        (void)outbox_restore(sender->outbox); /* The next unanswered question tries again. */
        pthread_mutex_unlock(sender->peer->lock);
    }
}

/** Sleep until there may be work or, if @p blocked, until the socket takes a frame. */
static void await(struct sender *sender, bool blocked)
{
    zmq_pollitem_t items[] = {
        {.socket = sender->socket, .events = (short)(ZMQ_POLLIN | (blocked ? ZMQ_POLLOUT : 0))},
        {.fd = sender->doorbell, .events = ZMQ_POLLIN},
    };
    int64_t now_ns = clock_monotonic_ns();
    int64_t until_ns = blocked ? now_ns + RETRY_INTERVAL_NS : sender->ask_at_ns;
    if (sender->generation != sender->daemon_generation) {
        until_ns = clock_earlier(until_ns, now_ns + REPLY_INTERVAL_NS);
    }

    /* This store and the appender's are both sequentially consistent, so one sees the other. */
    sender->asleep = !blocked;
    if (blocked || !has_work(sender, now_ns)) {
        zmq_poll(items, COUNT_OF(items), clock_timeout_ms(until_ns));
    }
    sender->asleep = false;

    eventfd_t rings;
    if (items[1].revents) {
        eventfd_read(sender->doorbell, &rings);
    }
}

/** Appends do not end this sleep, so they cost no system call. A caller that waits does. */
static void gather(struct sender *sender)
{
    struct pollfd doorbell = {sender->doorbell, POLLIN};
    struct timespec duration = clock_timespec(GATHER_NS);
    eventfd_t rings;

    sender->gathering = true;
    if (sender->waiters == 0 && ppoll(&doorbell, 1, &duration, NULL) > 0) {
        eventfd_read(sender->doorbell, &rings);
    }
    sender->gathering = false;
}

static void *run(void *argument)
{
    struct sender *sender = argument;

    while (!sender->stopping) {
        take_replies(sender);

        int64_t now_ns = clock_monotonic_ns();
        if (now_ns >= sender->ask_at_ns) {
            restore_outbox(sender);
            if (sender->outbox->header->acked < sender->asked.sequence) {
                close_express(sender); /* It may lead to a daemon that has been replaced. */
            }
        }
        long count = has_work(sender, now_ns) ? send_frame(sender, now_ns) : 0;
        if (count < 0) {
            sender->ask_at_ns = clock_earlier(sender->ask_at_ns, now_ns + REPLY_INTERVAL_NS);
        }
        bool is_stream = count > 1 || (count == 1 && now_ns - sender->carried_ns < GATHER_NS);
        sender->carried_ns = count > 0 ? now_ns : sender->carried_ns;
        if (is_stream && sender->frame.length < FRAME_FULL_BYTES && sender->waiters == 0) {
            gather(sender);
        } else {
            await(sender, count < 0);
        }
    }
    return NULL;
}

static int connect_socket(struct sender *sender)
{
    static const struct {
        int name, value;
    } options[] = {
        {ZMQ_IMMEDIATE, 1}, /* The outbox is the queue: nothing waits in the socket for a peer. */
        {ZMQ_PROBE_ROUTER, 1}, /* A daemon that has restarted answers with its generation. */
        {ZMQ_SNDHWM, 16},        {ZMQ_LINGER, 0},
        {ZMQ_RECONNECT_IVL, 20}, {ZMQ_RECONNECT_IVL_MAX, 250},
    };
    struct path endpoint =
        rundir_endpoint(sender->outbox->run_dir.text, RUNDIR_PUBLISH_SOCKET, &sender->dir_fd);

    sender->context = zmq_ctx_new();
    if (sender->context) {
        zmq_ctx_set(sender->context, ZMQ_MAX_SOCKETS, 1);
        sender->socket = zmq_socket(sender->context, ZMQ_DEALER);
    }
    if (!sender->socket) {
        return fail_errno("cannot make a socket");
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        zmq_setsockopt(sender->socket, options[i].name, &options[i].value, sizeof(int));
    }
    struct runtime_name name = runtime_id_name(&sender->outbox->header->owner.id);
    zmq_setsockopt(sender->socket, ZMQ_ROUTING_ID, name.text, strlen(name.text));
    if (zmq_connect(sender->socket, endpoint.text) != 0) {
        return fail_errno("cannot connect to %s", endpoint.text);
    }
    return 0;
}

int sender_open(struct outbox *outbox, const struct sender_peer *peer, uint64_t generation,
                struct sender **out)
{
    struct sender *sender = malloc(sizeof *sender);
    if (!sender) {
        return fail_memory();
    }
    /* The first frame goes at once, so that the proxy knows whom to tell of new models. */
    *sender = (struct sender){
        .outbox = outbox,
        .peer = peer,
        .doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
        .dir_fd = -1,
        .express_fd = -1,
        .generation = generation,
        .daemon_generation = generation,
    };
    int status =
        sender->doorbell < 0 ? fail_errno("cannot make an eventfd") : connect_socket(sender);
    if (status == 0) {
        status = thread_start(&sender->thread, "yev-sender", run, sender);
    }
    if (status != 0) {
        sender_close(sender);
        return status;
    }
    *out = sender;
    return 0;
}

void sender_abandon(struct sender *sender)
{
    /* The thread may have been in the middle of growing its buffer, so that is left alone too. */
    close_express(sender);
    file_close(sender->doorbell);
    file_close(sender->dir_fd);
    free(sender);
}

void sender_close(struct sender *sender)
{
    if (!sender) {
        return;
    }
    sender->stopping = true;
    if (sender->thread.started) {
        eventfd_write(sender->doorbell, 1);
        thread_join(&sender->thread);
    }
    if (sender->socket) {
        zmq_close(sender->socket);
    }
    while (sender->context && zmq_ctx_term(sender->context) != 0 && errno == EINTR) {
    }
    buffer_free(&sender->frame);
    sender_abandon(sender);
}

void sender_wake(struct sender *sender)
{
    if (sender->asleep && atomic_exchange(&sender->asleep, false)) {
        eventfd_write(sender->doorbell, 1);
    }
}

void sender_begin_wait(struct sender *sender)
{
    sender->waiters++;
    if (sender->gathering) {
        eventfd_write(sender->doorbell, 1);
    }
    sender_wake(sender);
}

void sender_end_wait(struct sender *sender)
{
    sender->waiters--;
}
