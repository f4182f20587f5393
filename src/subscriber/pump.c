#include "subscriber/pump.h"

#include "base/clock.h"
#include "base/thread.h"
#include "subscriber/link.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/random.h>

#define OPEN_NS (5 * SECOND_NS)
#define CLOSE_NS (2 * SECOND_NS)
#define ASK_AGAIN_NS SECOND_NS
#define KEEP_INTERVAL_NS (250 * MILLISECOND_NS)

/** The daemon publishes each second at least. After this long without, it is asked instead. */
#define SILENCE_NS (3 * SECOND_NS)

struct pump {
    struct link link;
    struct inbox *inbox;
    struct parcel identity; /**< What every request says of the subscriber. */
    struct thread thread;
    _Atomic bool stopping;

    bool is_filling;
    int64_t fill_at_ns, keep_at_ns;
};

static struct parcel request_of(const struct pump *pump, enum parcel_kind kind)
{
    struct parcel request = pump->identity;
    request.kind = kind;
    return request;
}

static void begin_fill(struct pump *pump)
{
    pump->is_filling = true;
    pump->fill_at_ns = 0;
    pump->link.serial++;
}

static void go_live(struct pump *pump)
{
    pump->is_filling = false;
    pump->fill_at_ns = clock_monotonic_ns() + SILENCE_NS;
}

/** @return false if it could not be sent. */
static bool ask_for_fill(struct pump *pump, int64_t now_ns)
{
    if (!pump->is_filling) {
        begin_fill(pump);
    }
    struct parcel request = request_of(pump, PARCEL_FILL);
    request.serial = pump->link.serial;
    request.from = pump->inbox->reached;
    if (!link_send(&pump->link, &request)) {
        return false;
    }
    pump->fill_at_ns = now_ns + ASK_AGAIN_NS;
    return true;
}

static void keep(struct pump *pump, int64_t now_ns)
{
    struct parcel request = request_of(pump, PARCEL_KEEP);
    request.to = inbox_done(pump->inbox);
    link_send(&pump->link, &request);
    pump->keep_at_ns = now_ns + KEEP_INTERVAL_NS;
}

/** An answer that is refused or cannot be stored is asked for again when its time comes. */
static void take_answer(struct pump *pump)
{
    struct parcel answer;

    if (link_receive(&pump->link, pump->link.control, &answer) != 0 || !pump->is_filling ||
        answer.kind != PARCEL_FILL || answer.serial != pump->link.serial || answer.status != 0 ||
        !inbox_put(pump->inbox, &answer)) {
        return;
    }
    if (answer.is_done) {
        go_live(pump);
    } else {
        begin_fill(pump);
    }
}

static void take_live(struct pump *pump)
{
    struct parcel parcel;

    for (int turn = 0; turn < 64 && !pump->is_filling && !inbox_is_full(pump->inbox) &&
                       link_receive(&pump->link, pump->link.live, &parcel) == 0;
         turn++) {
        if (parcel.kind == PARCEL_LIVE && inbox_put(pump->inbox, &parcel)) {
            go_live(pump);
        } else {
            begin_fill(pump);
        }
    }
}

/** Send what is due, and wait for something to do. With the inbox full, nothing more is taken. */
static void take_turn(struct pump *pump)
{
    int64_t now_ns = clock_monotonic_ns();
    bool has_room = !inbox_is_full(pump->inbox);
    bool is_stuck = has_room && now_ns >= pump->fill_at_ns && !ask_for_fill(pump, now_ns);
    zmq_pollitem_t items[] = {
        {.fd = pump->inbox->room_fd, .events = ZMQ_POLLIN},
        {pump->link.control, .events = is_stuck ? ZMQ_POLLIN | ZMQ_POLLOUT : ZMQ_POLLIN},
        {pump->link.live, .events = ZMQ_POLLIN},
    };
    eventfd_t count;

    if (now_ns >= pump->keep_at_ns) {
        keep(pump, now_ns);
    }
    int64_t wake_ns = has_room && !is_stuck ? pump->fill_at_ns : NEVER;
    zmq_poll(items, has_room && !pump->is_filling ? 3 : 2,
             clock_timeout_ms(clock_earlier(wake_ns, pump->keep_at_ns)));
    if (items[0].revents) {
        eventfd_read(pump->inbox->room_fd, &count);
    }
    if (items[1].revents & ZMQ_POLLIN) {
        take_answer(pump);
    }
    take_live(pump);
}

static void *run(void *argument)
{
    struct pump *pump = argument;

    begin_fill(pump); /* For what came before the live socket's subscription reached the daemon. */
    while (!pump->stopping) {
        take_turn(pump);
    }
    return NULL;
}

/** Save the position, and give back the name. */
static int leave(struct pump *pump)
{
    struct parcel request = request_of(pump, PARCEL_CLOSE);
    struct parcel answer;

    request.to = inbox_done(pump->inbox);
    int status = link_ask(&pump->link, request, CLOSE_NS, &answer);
    return status == 0 ? 0 : fail_at(status, "the position of \"%s\" is not saved", request.text);
}

int pump_open(const char *address, const char *sources, const char *receiver, struct inbox *inbox,
              struct pump **out)
{
    struct pump *pump = calloc(1, sizeof *pump);
    struct parcel answer;
    uint64_t session = (uint64_t)clock_wall_ns() ^ (uintptr_t)pump;

    if (!pump) {
        return fail_memory();
    }
    if (getrandom(&pump->identity.session, sizeof session, GRND_NONBLOCK) < 0) {
        pump->identity.session = session; /* Early in a boot, there may be no randomness yet. */
    }
    pump->inbox = inbox;
    pump->identity.sources = sources;
    pump->identity.text = receiver;
    pump->keep_at_ns = receiver ? 0 : NEVER;

    int status = link_open(&pump->link, address);
    if (status == 0) {
        status = link_subscribe(&pump->link, sources, pump->identity.session);
    }
    if (status == 0) {
        status = link_ask(&pump->link, request_of(pump, PARCEL_OPEN), OPEN_NS, &answer);
    }
    if (status == 0) {
        inbox_start(inbox, &answer.to);
        status = thread_start(&pump->thread, "yev-subscriber", run, pump);
    }
    if (status != 0) {
        link_close(&pump->link);
        free(pump);
        return status;
    }
    *out = pump;
    return 0;
}

int pump_close(struct pump *pump)
{
    if (!pump) {
        return 0;
    }
    pump->stopping = true;
    eventfd_write(pump->inbox->room_fd, 1);
    thread_join(&pump->thread);

    int status = pump->identity.text ? leave(pump) : 0;
    link_close(&pump->link);
    free(pump);
    return status;
}
