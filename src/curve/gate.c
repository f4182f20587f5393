#include "curve/gate.h"

#include "base/clock.h"
#include "base/program.h"
#include "base/thread.h"
#include "curve/keys.h"

#include <stdlib.h>
#include <zmq.h>

#define ZAP_ENDPOINT "inproc://zeromq.zap.01"
#define ZAP_DOMAIN "yev"

/** The frames of a question about a CURVE client. */
enum {
    ZAP_VERSION,
    ZAP_REQUEST_ID,
    ZAP_DOMAIN_NAME,
    ZAP_ADDRESS,
    ZAP_ROUTING_ID,
    ZAP_MECHANISM,
    ZAP_CLIENT_KEY,
    ZAP_FRAMES
};

struct frame {
    size_t length;
    char bytes[256]; /**< With a NUL after them. */
};

struct gate {
    const char *clients;
    uint8_t secret_key[CURVE_KEY_BYTES];
    void *socket; /**< The thread's, once it runs. */
    struct thread thread;
    struct throttle complaints;
};

/** @return false once the context is ending. */
static bool receive_question(void *socket, struct frame frames[ZAP_FRAMES])
{
    int more = 1;

    for (size_t i = 0; more; i++) {
        struct frame *frame = &frames[i < ZAP_FRAMES ? i : ZAP_CLIENT_KEY];
        int length = zmq_recv(socket, frame->bytes, sizeof frame->bytes - 1, 0);
        if (length < 0) {
            return false;
        }
        frame->length = (size_t)clock_earlier(length, sizeof frame->bytes - 1);
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return true;
}

static int check_client(const struct gate *gate, const struct frame *key)
{
    struct buffer listed = {0};
    bool is_listed = false;

    int status = curve_read(gate->clients, CURVE_PUBLIC, &listed);
    for (size_t at = 0; status == 0 && at < listed.length; at += CURVE_KEY_BYTES) {
        is_listed |= key->length == CURVE_KEY_BYTES &&
                     memcmp(listed.data + at, key->bytes, CURVE_KEY_BYTES) == 0;
    }
    buffer_free(&listed);
    return status != 0 || is_listed ? status
                                    : fail(YEV_EINVAL, "its key is not in %s", gate->clients);
}

static void answer(struct gate *gate, const struct frame frames[ZAP_FRAMES])
{
    bool is_admitted = check_client(gate, &frames[ZAP_CLIENT_KEY]) == 0;

    if (!is_admitted && throttle_allows(&gate->complaints, clock_monotonic_ns())) {
        program_say("refused a ZeroMQ client at %s: %s", frames[ZAP_ADDRESS].bytes,
                    yev_last_error());
    }
    for (size_t i = ZAP_VERSION; i <= ZAP_REQUEST_ID; i++) {
        zmq_send(gate->socket, frames[i].bytes, frames[i].length, ZMQ_SNDMORE);
    }
    zmq_send(gate->socket, is_admitted ? "200" : "400", 3, ZMQ_SNDMORE);
    zmq_send(gate->socket, "", 0, ZMQ_SNDMORE); /* No reason, */
    zmq_send(gate->socket, "", 0, ZMQ_SNDMORE); /* no user, */
    zmq_send(gate->socket, "", 0, 0);           /* and no metadata. */
}

static void *run(void *argument)
{
    struct gate *gate = argument;

    for (;;) {
        struct frame frames[ZAP_FRAMES] = {0};
        if (!receive_question(gate->socket, frames)) {
            zmq_close(gate->socket);
            return NULL;
        }
        answer(gate, frames);
    }
}

static int check_files(struct gate *gate, struct gate_keys keys)
{
    struct buffer listed = {0};

    int status = curve_read_one(keys.own, CURVE_SECRET, gate->secret_key);
    if (status == 0) {
        status = curve_read(keys.clients, CURVE_PUBLIC, &listed);
    }
    buffer_free(&listed);
    return status;
}

int gate_open(void *context, struct gate_keys keys, struct gate **out)
{
    if (!keys.own || !*keys.own) {
        return 0;
    }
    struct gate *gate = malloc(sizeof *gate);
    if (!gate) {
        return fail_memory();
    }
    *gate = (struct gate){keys.clients, .socket = zmq_socket(context, ZMQ_REP),
                          .complaints = {.interval_ns = SECOND_NS, .burst = 20}};

    int status = gate->socket && zmq_bind(gate->socket, ZAP_ENDPOINT) == 0
                     ? check_files(gate, keys)
                     : fail_errno("cannot make a socket");
    if (status == 0) {
        status = thread_start(&gate->thread, "curve", run, gate);
    }
    if (status != 0) {
        zmq_close(gate->socket);
        gate_close(gate);
        return status;
    }
    *out = gate;
    return 0;
}

int gate_guard(const struct gate *gate, void *socket)
{
    const int on = 1;

    return zmq_setsockopt(socket, ZMQ_CURVE_SERVER, &on, sizeof on) == 0 &&
                   zmq_setsockopt(socket, ZMQ_CURVE_SECRETKEY, gate->secret_key,
                                  sizeof gate->secret_key) == 0 &&
                   zmq_setsockopt(socket, ZMQ_ZAP_DOMAIN, ZAP_DOMAIN, strlen(ZAP_DOMAIN)) == 0
               ? 0
               : fail_errno("ZeroMQ cannot use CURVE");
}

void gate_close(struct gate *gate)
{
    if (gate) {
        thread_join(&gate->thread);
        explicit_bzero(gate->secret_key, sizeof gate->secret_key);
        free(gate);
    }
}
