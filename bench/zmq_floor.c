/*
 * bench-zmq-floor proxy DIRECTORY
 * bench-zmq-floor send|receive DIRECTORY COUNT RATE START_NS
 *
 * The workload through a bare zmq_proxy() over ipc, a message an event. No socket has a high-water
 * mark, so nothing is dropped.
 */
#include "base/file.h"
#include "base/text.h"
#include "workload.h"

#include <zmq.h>

static void *context;

static void *open_socket(int type, int (*attach)(void *, const char *), const char *directory,
                         const char *name)
{
    const int none = 0;
    const int patience_ms = WORKLOAD_PATIENCE_NS / MILLISECOND_NS;
    void *socket = zmq_socket(context, type);

    zmq_setsockopt(socket, ZMQ_SNDHWM, &none, sizeof none);
    zmq_setsockopt(socket, ZMQ_RCVHWM, &none, sizeof none);
    zmq_setsockopt(socket, ZMQ_RCVTIMEO, &patience_ms, sizeof patience_ms);
    if (attach(socket, path_format("ipc://%s/%s", directory, name).text) != 0) {
        err(1, "%s", directory);
    }
    return socket;
}

static const void *next(void *socket, size_t *length)
{
    static char message[512];

    int got = zmq_recv(socket, message, sizeof message, 0);
    if (got < 0 || (size_t)got > sizeof message) {
        err(1, "cannot receive");
    }
    *length = (size_t)got;
    return message;
}

static void send_event(void *socket, const struct workload_event *event)
{
    size_t length;
    const char *json = workload_json(event, &length);

    if (zmq_send(socket, json, length, 0) < 0) {
        err(1, "cannot send");
    }
}

static void flush(void *socket)
{
    zmq_close(socket);
    zmq_ctx_term(context);
}

int main(int argc, char **argv)
{
    context = zmq_ctx_new();
    if (argc == 3 && text_equal(argv[1], "proxy")) {
        void *front = open_socket(ZMQ_XSUB, zmq_bind, argv[2], "in");
        return zmq_proxy(front, open_socket(ZMQ_XPUB, zmq_bind, argv[2], "out"), NULL) != 0;
    }
    struct workload workload = workload_from_arguments(argc, argv, 2);
    if (text_equal(argv[1], "receive")) {
        void *socket = open_socket(ZMQ_SUB, zmq_connect, argv[2], "out");
        zmq_setsockopt(socket, ZMQ_SUBSCRIBE, "", 0);
        workload_receive(&workload, next, socket);
        return 0;
    }
    /* An XPUB sees the subscription arrive, after which nothing that it sends is lost. */
    struct workload_sender sender = {open_socket(ZMQ_XPUB, zmq_connect, argv[2], "in"), send_event,
                                     flush};
    size_t length;
    next(sender.context, &length);
    workload_send(&workload, &sender);
    return 0;
}
