/*
 * bench-grpc-floor BYTES STREAMS COUNT RATE START_NS: the least that any gRPC server does to send
 * COUNT messages of BYTES to each of STREAMS bench-receive. It prints its port first.
 */
#include "gnmi/rpc.h"
#include "workload.h"

enum {
    STREAMS_MOST = 1000,
    MESSAGES_A_TURN = 32,
};

struct stream {
    struct rpc_call *call;
    uint64_t sent;
};

static struct workload workload;
static char message[4096];
static size_t message_bytes;

static void send_next(struct stream *stream)
{
    for (int turn = 1; stream->sent < workload.count; turn++) {
        workload_await(&workload, stream->sent);
        workload_put_number(message + message_bytes - strlen(WORKLOAD_TIMESTAMP), stream->sent++);

        enum rpc_flush flush =
            workload.rate == 0 && stream->sent < workload.count ? RPC_HOLD : RPC_FLUSH;
        if (turn == MESSAGES_A_TURN) {
            rpc_send(stream->call, message, message_bytes, flush);
        }
        if (turn == MESSAGES_A_TURN || !rpc_send_now(stream->call, message, message_bytes, flush)) {
            return;
        }
    }
}

static void serve(struct rpc *rpc, size_t wanted)
{
    static struct stream streams[STREAMS_MOST];

    for (size_t opened = 0, synced = 0, closed = 0; closed < wanted;) {
        struct rpc_event event = rpc_take(rpc, rpc_wait(rpc, NEVER));
        if (event.kind == RPC_OPENED && opened < wanted) {
            streams[opened].call = event.call;
            rpc_set_owner(event.call, &streams[opened++]);
            rpc_send(event.call, "\x18\x01", 2, RPC_FLUSH); /* sync_response */
        } else if (event.kind == RPC_SENT && synced == wanted) {
            send_next(event.owner);
        } else if (event.kind == RPC_SENT && ++synced == wanted) {
            workload_get_ready(&workload);
            for (size_t i = 0; i < wanted; i++) {
                send_next(&streams[i]);
            }
        }
        closed += event.kind == RPC_CLOSED;
    }
}

int main(int argc, char **argv)
{
    static const char time[] = WORKLOAD_TIMESTAMP;
    struct rpc *rpc;
    int port;

    workload = workload_from_arguments(argc, argv, 2);
    message_bytes = workload_argument(argv[1]);
    size_t streams = workload_argument(argv[2]);
    if (message_bytes < sizeof time || message_bytes > sizeof message || streams > STREAMS_MOST) {
        errx(2, "BYTES or STREAMS is out of range");
    }
    if (rpc_listen("127.0.0.1:0", &rpc, &port) != 0) {
        errx(1, "%s", yev_last_error());
    }
    /* The number stands at the end, as an event's timestamp does. */
    memset(message, 'x', message_bytes);
    memcpy(message + message_bytes - strlen(time), time, sizeof time - 1);
    printf("%d\n", port);
    fflush(stdout);
    serve(rpc, streams);
    rpc_close(rpc);
    return 0;
}
