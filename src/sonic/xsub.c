#include "sonic/xsub.h"

#include "sonic/link.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>

/** A publisher gives up waiting for its echo after 200 ms. */
#define AWAIT_MOST_NS (150 * MILLISECOND_NS)

enum {
    FRAME_BYTES_MOST = 4 * 1024 * 1024,
    WAITING_MOST = 1000
};

struct xsub {
    struct inlet inlet; /**< Its descriptor is an epoll of the socket and the doorbell. */
    struct intake *intake;
    void *socket;
    int doorbell;

    pthread_mutex_t lock; /**< Guards the rest. */
    pthread_cond_t changed;
    uint64_t asked, answered;
};

static void answer_doorbell(struct xsub *xsub)
{
    eventfd_t rings;
    int events;

    if (eventfd_read(xsub->doorbell, &rings) != 0) {
        return;
    }
    pthread_mutex_lock(&xsub->lock);
    /* Asking makes the socket attend to new peers, and it sends each its subscription. */
    zmq_getsockopt(xsub->socket, ZMQ_EVENTS, &events, &(size_t){sizeof events});
    xsub->answered = xsub->asked;
    pthread_cond_broadcast(&xsub->changed);
    pthread_mutex_unlock(&xsub->lock);
}

void xsub_await_subscriptions(struct xsub *xsub)
{
    int64_t deadline_ns = clock_monotonic_ns() + AWAIT_MOST_NS;

    pthread_mutex_lock(&xsub->lock);
    uint64_t ticket = ++xsub->asked;
    eventfd_write(xsub->doorbell, 1);
    while (xsub->answered < ticket && clock_wait(&xsub->changed, &xsub->lock, deadline_ns)) {
    }
    pthread_mutex_unlock(&xsub->lock);
}

static bool take_turn(void *context, struct ingest *ingest)
{
    struct xsub *xsub = context;
    struct delivery delivery;
    int taken = 0;

    answer_doorbell(xsub);
    for (; taken < ROSTER_BATCH && link_receive(xsub->socket, ZMQ_DONTWAIT, &delivery); taken++) {
        intake_take(xsub->intake, ingest, &delivery.message);
        delivery_free(&delivery);
    }
    intake_commit(xsub->intake, ingest);
    return taken == ROSTER_BATCH;
}

static bool watch(int epoll, int fd)
{
    return epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN}) == 0;
}

static int subscribe_and_watch(struct xsub *xsub)
{
    static const char everything[] = {1};
    int fd;

    if (zmq_send(xsub->socket, everything, sizeof everything, 0) < 0 ||
        zmq_getsockopt(xsub->socket, ZMQ_FD, &fd, &(size_t){sizeof fd}) != 0 ||
        !watch(xsub->inlet.fd, fd) || !watch(xsub->inlet.fd, xsub->doorbell)) {
        return fail_errno("cannot watch for SONiC's publishers");
    }
    return 0;
}

int xsub_open(const struct link_context *context, const char *endpoint, struct intake *intake,
              struct xsub **out)
{
    struct link_options options = {ZMQ_XSUB, endpoint, FRAME_BYTES_MOST, WAITING_MOST};
    struct xsub *xsub = calloc(1, sizeof *xsub);
    if (!xsub) {
        return fail_memory();
    }
    xsub->inlet = (struct inlet){epoll_create1(EPOLL_CLOEXEC), take_turn, xsub};
    xsub->intake = intake;
    xsub->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pthread_mutex_init(&xsub->lock, NULL);
    pthread_cond_init(&xsub->changed, NULL);

    int status = link_bind(context, &options, &xsub->socket);
    if (status == 0) {
        status = subscribe_and_watch(xsub);
    }
    if (status != 0) {
        xsub_close(xsub);
        return status;
    }
    *out = xsub;
    return 0;
}

void xsub_close(struct xsub *xsub)
{
    if (xsub) {
        file_close(xsub->inlet.fd);
        file_close(xsub->doorbell);
        link_close(xsub->socket);
        pthread_cond_destroy(&xsub->changed);
        pthread_mutex_destroy(&xsub->lock);
        free(xsub);
    }
}

const struct inlet *xsub_inlet(const struct xsub *xsub)
{
    return &xsub->inlet;
}
