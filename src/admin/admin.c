#include "admin/admin.h"

#include "base/rundir.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define REQUEST_NS (2 * SECOND_NS)
#define AMENDING_NS (30 * SECOND_NS)

enum {
    ADMIN_VERSION = 1
};

struct admin {
    int listener;
};

enum order {
    ORDER_AMEND,
    ORDER_FORGET
};

struct request {
    uint32_t version, order;
    int64_t stamp;
};

/** Bind or connect a new socket. @return It, or -1 with errno set. */
static int open_socket(const char *run_dir, bool listens)
{
    int fd = rundir_socket(run_dir, RUNDIR_ADMIN_SOCKET,
                           SOCK_STREAM | (listens ? SOCK_NONBLOCK : 0), listens);

    if (fd >= 0 && listens && listen(fd, 16) != 0) {
        close(fd);
        return -1;
    }
    return fd;
}

static bool set_deadline(int fd, int option, int64_t deadline_ns)
{
    int64_t left_us = (deadline_ns - clock_monotonic_ns()) / MICROSECOND_NS;
    struct timeval left = {left_us / 1000000, left_us % 1000000};
    return left_us > 0 && setsockopt(fd, SOL_SOCKET, option, &left, sizeof left) == 0;
}

/** Read to the end of the stream. @return false if that is too far or does not come in time. */
static bool receive_all(int fd, int64_t deadline_ns, struct buffer *out)
{
    char piece[16384];
    ssize_t length = -1;

    while (out->length <= sizeof(struct request) + EVENT_BYTES_MOST &&
           set_deadline(fd, SO_RCVTIMEO, deadline_ns) &&
           (length = recv(fd, piece, sizeof piece, 0)) > 0) {
        buffer_append(out, piece, (size_t)length);
    }
    return length == 0 && !out->failed;
}

static bool send_all(int fd, const void *head, size_t head_bytes, const char *rest,
                     size_t rest_bytes)
{
    return set_deadline(fd, SO_SNDTIMEO, clock_monotonic_ns() + AMENDING_NS) &&
           send(fd, head, head_bytes, MSG_NOSIGNAL) == (ssize_t)head_bytes &&
           send(fd, rest, rest_bytes, MSG_NOSIGNAL) == (ssize_t)rest_bytes &&
           shutdown(fd, SHUT_WR) == 0;
}

int admin_open(const char *run_dir, struct group_id admins, struct admin **out)
{
    struct admin *admin = malloc(sizeof *admin);
    if (!admin) {
        return fail_memory();
    }
    struct path path = path_format("%s/" RUNDIR_ADMIN_SOCKET, run_dir);

    admin->listener = open_socket(run_dir, true);
    int status = admin->listener < 0 ? fail_errno("cannot listen at %s", path.text)
                                     : group_give(admins, path.text, admins.is_set ? 0660 : 0600);
    if (status != 0) {
        admin_close(admin);
        return status;
    }
    *out = admin;
    return 0;
}

void admin_close(struct admin *admin)
{
    if (admin) {
        file_close(admin->listener);
        free(admin);
    }
}

/** The ring cannot be rewritten under its readers, so it gives the event up to the cache. */
static int purge_ring(const struct admin_broker *broker, int64_t stamp, uid_t uid,
                      int64_t deadline_ns)
{
    struct buffer notice = {0};

    ring_purge(broker->writer, ring_find(broker->ring, stamp).sequence);
    notice_amended(&notice, stamp, uid, clock_wall_ns());
    proxy_raise(broker->proxy, &notice); /* Its commit carries the purge out. */
    buffer_free(&notice);

    while (!ring_is_purged(broker->writer)) {
        if (clock_monotonic_ns() >= deadline_ns) {
            return fail(
                YEV_ETIMEDOUT,
                "the store is amended, but a lossless reader holds the old values in the ring");
        }
        clock_sleep(MILLISECOND_NS);
    }
    return 0;
}

static int amend(const struct admin_broker *broker, int64_t stamp, struct record record, uid_t uid)
{
    if (!broker->proxy) {
        return fail(YEV_EINVAL,
                    "this yevd is a relay; amend the event on the device, and it follows");
    }
    int64_t deadline_ns = clock_monotonic_ns() + AMENDING_NS;

    int status = cache_amend(broker->cache, stamp, &record, deadline_ns);

    /* Under a small limit or an age limit, the ring keeps an event longer than the cache does. */
    if (status == YEV_ENOENT && ring_find(broker->ring, stamp - 1).stamp == stamp) {
        status = ADMIN_DROPPED;
    } else if (status != 0 && status != YEV_EBUSY) {
        return status;
    }
    int ring_status = purge_ring(broker, stamp, uid, deadline_ns);
    return ring_status != 0 ? ring_status : status;
}

static int carry_out(const struct admin_broker *broker, struct buffer *message, uid_t uid)
{
    struct request request = {0};
    const char *body = buffer_text(message);
    size_t length = 0;

    if (message->length >= sizeof request && !message->failed) {
        memcpy(&request, message->data, sizeof request);
        body += sizeof request;
        length = message->length - sizeof request;
    }
    if (request.version == ADMIN_VERSION && request.order == ORDER_FORGET) {
        return ledger_forget(broker->ledger, body);
    }
    if (request.version == ADMIN_VERSION && request.order == ORDER_AMEND && request.stamp > 0 &&
        request.stamp <= STAMP_MOST && record_is_sound(body, length)) {
        return amend(broker, request.stamp, record_view(body, length), uid);
    }
    return fail(YEV_EINVAL, "the request is not one that this yevd reads");
}

void admin_serve(struct admin *admin, const struct admin_broker *broker)
{
    struct buffer message = {0};
    struct ucred peer;

    int fd = accept4(admin->listener, NULL, NULL, SOCK_CLOEXEC);
    if (fd >= 0 && getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) == 0 &&
        receive_all(fd, clock_monotonic_ns() + REQUEST_NS, &message)) {
        int32_t status = carry_out(broker, &message, peer.uid);
        const char *text = status >= 0 ? "" : yev_last_error();
        send_all(fd, &status, sizeof status, text, strlen(text));
    }
    file_close(fd);
    buffer_free(&message);
}

static int ask(const char *run_dir, struct request request, const char *body, size_t length)
{
    struct buffer answer = {0};
    int32_t status;

    int fd = open_socket(run_dir, false);
    if (fd < 0) {
        return errno == EACCES
                   ? fail_errno("only an administrator may use %s/" RUNDIR_ADMIN_SOCKET, run_dir)
                   : fail(YEV_ETIMEDOUT, "no daemon is running in %s", run_dir);
    }
    if (send_all(fd, &request, sizeof request, body, length) &&
        receive_all(fd, clock_monotonic_ns() + 2 * AMENDING_NS, &answer) &&
        answer.length >= sizeof status) {
        memcpy(&status, answer.data, sizeof status);
        error_set("%s", buffer_text(&answer) + (answer.failed ? 0 : sizeof status));
    } else {
        status = fail(YEV_ETIMEDOUT, "the daemon in %s did not answer", run_dir);
    }
    file_close(fd);
    buffer_free(&answer);
    return status;
}

int admin_amend(const char *run_dir, int64_t stamp, const struct buffer *record)
{
    return ask(run_dir, (struct request){ADMIN_VERSION, ORDER_AMEND, stamp}, record->data,
               record->length);
}

int admin_forget(const char *run_dir, const char *name)
{
    return ask(run_dir, (struct request){ADMIN_VERSION, ORDER_FORGET}, name, strlen(name));
}
