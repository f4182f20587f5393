#include "fanout/readers.h"

#include "base/pulse.h"
#include "base/rundir.h"
#include "base/text.h"
#include "base/thread.h"
#include "fanout/roster.h"
#include "record/notice.h"

#include <sys/eventfd.h>

/** How long the last daemon's lossless readers get to come back. */
#define RETURN_NS (30 * SECOND_NS)

/** How long slow ones may delay the daemon's exit. */
#define WIND_DOWN_NS (2 * SECOND_NS)

/** With no descriptor left to accept with, the socket is not looked at for this long. */
#define PAUSE_NS (100 * MILLISECOND_NS)

struct readers {
    struct readers_options options;
    struct roster roster;
    int listener, ring_fd;
    struct thread thread;
    int64_t returns_end_ns, accepts_at_ns;
    _Atomic int64_t stop_ns;

    pthread_mutex_t lock; /**< Guards the rest. */
    void (*raise)(void *context, const struct buffer *record);
    void *context;
};

static void raise_eviction(struct readers *readers, const struct reader *reader, const char *cause)
{
    uint64_t next = ring_head(readers->options.ring).next;
    struct eviction eviction = {reader->about.name, reader->about.pid, cause,
                                next - reader->about.next};
    struct buffer record = {0};

    notice_reader_evicted(&record, &eviction, clock_wall_ns());
    pthread_mutex_lock(&readers->lock);
    if (readers->raise) {
        readers->raise(readers->context, &record);
    }
    pthread_mutex_unlock(&readers->lock);
    buffer_free(&record);
}

static void evict_stalled(struct readers *readers, struct reader *reader)
{
    struct yev_ring_message news = yev_message(YEV_RING_EVICT);

    raise_eviction(readers, reader, "stalled");
    if (reader->fd < 0) {
        roster_remove(reader);
    } else {
        roster_register(reader, reader->about.name, 0);
        yev_socket_send(reader->fd, &news);
    }
}

static void greet(const struct readers *readers, int fd)
{
    struct yev_ring_message hello = yev_message(YEV_RING_HELLO);
    union yev_socket_rights rights = {.bytes = {0}};
    struct iovec body = {&hello, sizeof hello};
    struct msghdr packet = yev_socket_packet(&body, &rights);
    struct cmsghdr *passed = (struct cmsghdr *)&rights;

    passed->cmsg_len = CMSG_LEN(sizeof readers->ring_fd);
    passed->cmsg_level = SOL_SOCKET;
    passed->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(passed), &readers->ring_fd, sizeof readers->ring_fd);
    if (sendmsg(fd, &packet, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        shutdown(fd, SHUT_RDWR);
    }
}

static void admit(struct readers *readers)
{
    const int send_bytes = 2048 * ROSTER_MOST; /* A whole list, with the kernel's overhead. */
    struct yev_ring_message refusal = yev_message(YEV_RING_HELLO);
    struct ucred peer = {0};

    int fd = accept4(readers->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd < 0) {
        readers->accepts_at_ns = clock_monotonic_ns() + PAUSE_NS;
        return;
    }
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &send_bytes, sizeof send_bytes);
    if (roster_add(&readers->roster, fd, peer.pid)) {
        greet(readers, fd);
    } else {
        refusal.error = EUSERS;
        yev_socket_send(fd, &refusal);
        close(fd);
    }
}

/** The nearest entry that a reader can be at. */
static uint64_t within_ring(const struct readers *readers, uint64_t next)
{
    uint64_t head = ring_head(readers->options.ring).next;
    return next == 0 ? ring_oldest(readers->options.ring) : next < head ? next : head;
}

static void take_registration(struct readers *readers, struct reader *reader,
                              struct yev_ring_message *message)
{
    int64_t most_ms = readers->options.most_hold_ns / MILLISECOND_NS;
    char printable[sizeof message->name];

    text_make_printable(message->name, printable, sizeof printable);
    message->error = *printable && text_equal(printable, message->name) ? 0 : EINVAL;
    if (message->hold_ms > 0 && !group_has_peer(readers->options.admins, reader->fd)) {
        message->error = EPERM;
    }
    if (message->error == 0) {
        reader->about.next = message->next = within_ring(readers, message->next);
        message->hold_ms = (uint32_t)clock_earlier(message->hold_ms, most_ms);
        roster_register(reader, message->name, message->hold_ms);
    }
    yev_socket_send(reader->fd, message);
}

static void list_own_hold(void *asker, const struct ring_hold *hold)
{
    struct yev_ring_message row = yev_message(YEV_RING_READER);

    if (hold->name) {
        snprintf(row.name, sizeof row.name, "%s", hold->name);
        row.pid = getpid();
        row.next = hold->next == UINT64_MAX ? 0 : hold->next;
        row.hold_ms = row.next == 0 ? 0 : (uint32_t)(hold->patience_ns / MILLISECOND_NS);
        row.is_holding = hold->is_holding;
        yev_socket_send(((struct reader *)asker)->fd, &row);
    }
}

static void list(struct readers *readers, struct reader *asker, const struct yev_ring_message *end)
{
    ring_holds_visit(readers->options.writer, list_own_hold, asker);
    for (size_t slot = 0; slot < ROSTER_MOST; slot++) {
        struct reader *reader = &readers->roster.readers[slot];
        if (reader->roster && reader != asker) {
            reader->about.is_holding = reader->hold.is_holding;
            yev_socket_send(asker->fd, &reader->about);
        }
    }
    yev_socket_send(asker->fd, end);
}

/** @return Whether the reader is still there, and may have sent more. */
static bool take_message(struct readers *readers, struct reader *reader)
{
    struct yev_ring_message message = {0};

    int status = yev_socket_receive(reader->fd, 0, &message, NULL);
    if (status == -ETIMEDOUT) {
        return false;
    }
    if (status != 0 || message.kind == YEV_RING_GOODBYE) {
        if (status != 0 && reader->about.hold_ms > 0) {
            raise_eviction(readers, reader, "died");
        }
        roster_remove(reader);
        return false;
    }
    if (message.kind == YEV_RING_REGISTER) {
        take_registration(readers, reader, &message);
    } else if (message.kind == YEV_RING_LIST) {
        list(readers, reader, &message);
    } else if (message.kind == YEV_RING_HEARTBEAT && message.next > reader->about.next) {
        reader->about.next = within_ring(readers, message.next);
        if (reader->about.hold_ms > 0 && !reader->is_left_behind) {
            ring_hold_move(readers->options.writer, &reader->hold, reader->about.next);
        }
    }
    return true;
}

static void take_turn(struct readers *readers, int64_t now_ns)
{
    struct reader *slots = readers->roster.readers;
    bool may_accept = now_ns >= readers->accepts_at_ns;
    struct pollfd watches[ROSTER_MOST + 2] = {{readers->roster.doorbell, POLLIN},
                                              {may_accept ? readers->listener : -1, POLLIN}};
    int64_t wake_ns = clock_earlier(readers->stop_ns, may_accept ? NEVER : readers->accepts_at_ns);
    size_t count = 0;
    eventfd_t rings;

    for (size_t slot = 0; slot < ROSTER_MOST; slot++) {
        struct reader *reader = &slots[slot];
        bool is_away = reader->roster && reader->fd < 0;
        if (reader->roster &&
            (reader->is_left_behind || (is_away && now_ns >= readers->returns_end_ns))) {
            evict_stalled(readers, reader);
        } else if (is_away) {
            wake_ns = clock_earlier(wake_ns, readers->returns_end_ns);
        }
        watches[2 + slot] = (struct pollfd){reader->roster ? reader->fd : -1, POLLIN};
        count = reader->roster ? slot + 1 : count;
    }
    poll(watches, 2 + count, clock_timeout_ms(pulse_beat(now_ns, wake_ns)));

    if (watches[0].revents) {
        eventfd_read(readers->roster.doorbell, &rings);
    }
    for (size_t slot = 0; slot < count; slot++) {
        for (int i = 0;
             watches[2 + slot].revents && i < 64 && take_message(readers, &slots[slot]);) {
            i++;
        }
    }
    if (watches[1].revents) {
        admit(readers);
    }
}

static void *run(void *argument)
{
    struct readers *readers = argument;

    for (int64_t now_ns; (now_ns = clock_monotonic_ns()) < readers->stop_ns;) {
        take_turn(readers, now_ns);
    }
    roster_free(&readers->roster);
    return NULL;
}

static int listen_for_readers(struct readers *readers)
{
    const char *run_dir = readers->options.run_dir;
    struct path path = path_format("%s/" YEV_RING_SOCKET, run_dir);

    unlink(path.text);
    readers->listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (readers->listener < 0 || yev_socket_attach(readers->listener, run_dir, true) != 0 ||
        group_give(readers->options.readers, path.text, 0660) != 0 ||
        listen(readers->listener, ROSTER_MOST) != 0) {
        return fail_errno("cannot listen at %s", path.text);
    }
    /* What is mapped through a descriptor that is not open for writing can never be written. */
    path = path_format("%s/" RUNDIR_RING, run_dir);
    readers->ring_fd = open(path.text, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    return readers->ring_fd >= 0 ? 0 : fail_errno("cannot open %s", path.text);
}

int readers_open(const struct readers_options *options, struct readers **out)
{
    struct readers *readers = calloc(1, sizeof *readers);
    if (!readers) {
        return fail_memory();
    }
    pthread_mutex_init(&readers->lock, NULL);
    readers->options = *options;
    readers->listener = readers->ring_fd = -1;
    readers->stop_ns = NEVER;
    readers->returns_end_ns = clock_monotonic_ns() + RETURN_NS;
    readers->roster.writer = options->writer;
    readers->roster.path = path_format("%s/readers", options->run_dir);
    readers->roster.doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

    int status = readers->roster.doorbell < 0 ? fail_errno("cannot make an eventfd")
                                              : listen_for_readers(readers);
    if (status != 0) {
        readers_close(readers);
        return status;
    }
    roster_restore(&readers->roster, ring_oldest(options->ring));
    *out = readers;
    return 0;
}

int readers_start(struct readers *readers,
                  void (*raise)(void *context, const struct buffer *record), void *context)
{
    readers->raise = raise;
    readers->context = context;
    return thread_start(&readers->thread, "readers", run, readers);
}

static void stop_at(struct readers *readers, int64_t time_ns)
{
    readers->stop_ns = time_ns;
    eventfd_write(readers->roster.doorbell, 1);
}

void readers_wind_down(struct readers *readers)
{
    if (readers) {
        pthread_mutex_lock(&readers->lock);
        readers->raise = NULL;
        pthread_mutex_unlock(&readers->lock);
        stop_at(readers, clock_monotonic_ns() + WIND_DOWN_NS);
    }
}

void readers_close(struct readers *readers)
{
    if (!readers) {
        return;
    }
    stop_at(readers, 0);
    thread_join(&readers->thread);
    roster_free(&readers->roster);
    file_close(readers->listener);
    file_close(readers->ring_fd);
    file_close(readers->roster.doorbell);
    ring_wake(
        readers->options.ring); /* Those who sleep on the bell then see their sockets closed. */
    pthread_mutex_destroy(&readers->lock);
    free(readers);
}
