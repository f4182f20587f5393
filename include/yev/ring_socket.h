/**
 * @file
 * The protocol of the ring's socket, and a reader's end of it. Include <yev/ring.h>.
 *
 * It is a SOCK_SEQPACKET socket in the run directory, and every packet is one message. The daemon
 * greets with a read-only descriptor of the ring. From then on the socket carries a reader's
 * heartbeats, and its closing tells either side of the other's death.
 */
#ifndef YEV_RING_SOCKET_H
#define YEV_RING_SOCKET_H

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define YEV_RING_SOCKET "ring.sock"
#define YEV_RING_SOCKET_MAGIC UINT32_C(0x72766579) /* "yevr" */

enum {
    YEV_RING_SOCKET_VERSION = 1,
    YEV_RING_ANSWER_MS = 5000, /**< How long the daemon gets to answer. */
};

enum yev_ring_kind {
    YEV_RING_HELLO = 1, /**< From the daemon, with the descriptor. */
    YEV_RING_REGISTER,  /**< To it: `name`, `hold_ms`, `next`. Back: the last two as granted. */
    YEV_RING_HEARTBEAT, /**< To it: the reader is done with all before `next`. */
    YEV_RING_GOODBYE,   /**< To it: the reader leaves of its own accord. */
    YEV_RING_EVICT,     /**< From it: the writer no longer waits for this reader. */
    YEV_RING_LIST,      /**< To it. Back: a YEV_RING_READER for each, and then this. */
    YEV_RING_READER,
};

struct yev_ring_message {
    uint32_t magic;
    uint16_t version, kind;
    uint64_t next;
    uint32_t hold_ms;    /**< How long the writer waits for it. 0: not at all. */
    int32_t error;       /**< In an answer: 0 or an errno. */
    int32_t pid;         /**< In a YEV_RING_READER, as is the next. */
    uint32_t is_holding; /**< The writer is waiting for it now. */
    char name[32];
};

static inline struct yev_ring_message yev_message(enum yev_ring_kind kind)
{
    struct yev_ring_message message;
    memset(&message, 0, sizeof message);
    message.magic = YEV_RING_SOCKET_MAGIC;
    message.version = YEV_RING_SOCKET_VERSION;
    message.kind = (uint16_t)kind;
    return message;
}

static inline int64_t yev_clock_ms(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/** It never waits. @return 0 or a negative errno. */
static inline int yev_socket_send(int fd, const struct yev_ring_message *message)
{
    return send(fd, message, sizeof *message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -errno : 0;
}

/** Room for one descriptor beside a message. */
union yev_socket_rights {
    size_t alignment;
    char bytes[CMSG_SPACE(sizeof(int))];
};

static inline struct msghdr yev_socket_packet(struct iovec *body, union yev_socket_rights *rights)
{
    struct msghdr packet;
    memset(&packet, 0, sizeof packet);
    packet.msg_iov = body;
    packet.msg_iovlen = 1;
    packet.msg_control = rights;
    packet.msg_controllen = rights ? sizeof *rights : 0;
    return packet;
}

/**
 * Take one message. A descriptor that comes with it goes to @p passed_fd, unless that is NULL.
 *
 * @return 0, -ETIMEDOUT, -ECONNRESET, or -EPROTO for one of another version.
 */
static inline int yev_socket_receive(int fd, int timeout_ms, struct yev_ring_message *message,
                                     int *passed_fd)
{
    int64_t deadline_ms = yev_clock_ms(CLOCK_MONOTONIC) + timeout_ms;
    union yev_socket_rights rights;
    struct iovec body = {message, sizeof *message};
    struct msghdr packet = yev_socket_packet(&body, passed_fd ? &rights : NULL);
    ssize_t length;

    while ((length = recvmsg(fd, &packet, MSG_DONTWAIT | MSG_CMSG_CLOEXEC | MSG_TRUNC)) < 0) {
        struct pollfd watch = {fd, POLLIN, 0};
        int64_t left_ms = deadline_ms - yev_clock_ms(CLOCK_MONOTONIC);
        /* ECONNRESET comes once, ahead of what the peer sent before it closed. */
        if (errno != EAGAIN && errno != ECONNRESET) {
            return -ECONNRESET;
        }
        if (poll(&watch, 1, left_ms > 0 ? (int)left_ms : 0) == 0) {
            return -ETIMEDOUT;
        }
    }
    struct cmsghdr *passed = CMSG_FIRSTHDR(&packet);
    if (passed_fd && passed && passed->cmsg_type == SCM_RIGHTS) {
        memcpy(passed_fd, CMSG_DATA(passed), sizeof *passed_fd);
    }
    if (length == 0) {
        return -ECONNRESET;
    }
    if ((size_t)length != sizeof *message || message->magic != YEV_RING_SOCKET_MAGIC ||
        message->version != YEV_RING_SOCKET_VERSION) {
        return -EPROTO;
    }
    message->name[sizeof message->name - 1] = '\0';
    return 0;
}

/** Call bind() or connect() for the socket in @p run_dir. @return 0 or a negative errno. */
static inline int yev_socket_attach(int fd, const char *run_dir, bool binds)
{
    struct sockaddr_un address = {AF_UNIX, {0}};
    const size_t room = sizeof address.sun_path;
    int dir_fd = -1;

    /* A path that is too long for a socket is reached through a descriptor of its directory. */
    if ((size_t)snprintf(address.sun_path, room, "%s/" YEV_RING_SOCKET, run_dir) >= room) {
        dir_fd = open(run_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (dir_fd < 0) {
            return -errno;
        }
        snprintf(address.sun_path, room, "/proc/self/fd/%d/" YEV_RING_SOCKET, dir_fd);
    }
    const struct sockaddr *name = (const struct sockaddr *)&address;
    int result = binds ? bind(fd, name, sizeof address) : connect(fd, name, sizeof address);
    int status = result == 0 ? 0 : -errno;
    if (dir_fd >= 0) {
        close(dir_fd);
    }
    return status;
}

static inline const char *yev_variable(const char *name)
{
    const char *value = getauxval(AT_SECURE) ? NULL : getenv(name);
    return value && *value ? value : NULL;
}

/** Connect in @p run_dir or, if it is NULL, where libyev would look. */
static inline int yev_socket_find(int fd, const char *run_dir)
{
    const char *runtime = yev_variable("XDG_RUNTIME_DIR");
    char own[4096];
    struct stat info;

    if (run_dir || (run_dir = yev_variable("YEV_RUN_DIR"))) {
        return yev_socket_attach(fd, run_dir, false);
    }
    if (runtime) {
        snprintf(own, sizeof own, "%s/yev", runtime);
    } else {
        snprintf(own, sizeof own, "/tmp/yev-%u", (unsigned)geteuid());
    }
    bool is_own = lstat(own, &info) == 0 && info.st_uid == geteuid();
    return is_own && yev_socket_attach(fd, own, false) == 0
               ? 0
               : yev_socket_attach(fd, "/run/yev", false);
}

/** Connect and take the greeting. @return The socket, or a negative errno. */
static inline int yev_socket_open(const char *run_dir, int *ring_fd)
{
    struct yev_ring_message hello = yev_message(YEV_RING_HELLO);
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0) {
        return -errno;
    }
    *ring_fd = -1;
    int status = yev_socket_find(fd, run_dir);
    if (status == 0) {
        status = yev_socket_receive(fd, YEV_RING_ANSWER_MS, &hello, ring_fd);
    }
    if (status == 0 && *ring_fd >= 0) {
        return fd;
    }
    close(fd);
    if (*ring_fd >= 0) {
        close(*ring_fd);
    }
    return status != 0 ? status : hello.error > 0 ? -hello.error : -EMFILE;
}

#endif
