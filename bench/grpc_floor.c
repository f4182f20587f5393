/*
 * bench-grpc-floor BYTES COUNT RATE START_NS: the least that any gRPC server does to stream COUNT
 * messages of BYTES to one bench-receive. It prints its port first.
 */
#include "gnmi/rpc.h"
#include "workload.h"

#include <sys/prctl.h>

struct stream {
    char message[4096];
    size_t bytes;
    uint64_t count, rate, sent;
    int64_t start_ns;
};

static void send_next(struct stream *stream, struct rpc_call *call)
{
    if (stream->sent == stream->count) {
        return;
    }
    if (stream->rate > 0 || stream->sent == 0) {
        workload_await(workload_due_ns(stream->start_ns, stream->rate, stream->sent));
    }
    /* The number stands at the end, as an event's timestamp does. */
    workload_put_number(stream->message + stream->bytes - 1 - WORKLOAD_DIGITS, stream->sent++);
    rpc_send(call, stream->message, stream->bytes,
             stream->rate == 0 && stream->sent < stream->count ? RPC_HOLD : RPC_FLUSH);
}

int main(int argc, char **argv)
{
    static const char time[] = WORKLOAD_SECOND "000000000Z";
    static struct stream stream;
    struct rpc *rpc;
    int port;

    if (argc != 5) {
        return 2;
    }
    stream.bytes = workload_argument(argv[1]);
    stream.count = workload_argument(argv[2]);
    stream.rate = workload_argument(argv[3]);
    stream.start_ns = (int64_t)workload_argument(argv[4]);
    if (stream.bytes < sizeof time || stream.bytes > sizeof stream.message ||
        rpc_listen("127.0.0.1:0", &rpc, &port) != 0) {
        return 1;
    }
    memset(stream.message, 'x', stream.bytes);
    memcpy(stream.message + stream.bytes - strlen(time), time, sizeof time - 1);
    printf("%d\n", port);
    fflush(stdout);
    prctl(PR_SET_TIMERSLACK, stream.rate > 0 ? 1 : 0);

    for (struct rpc_event event = {RPC_NOTHING}; event.kind != RPC_CLOSED;) {
        event = rpc_take(rpc, rpc_wait(rpc, NEVER));
        if (event.kind == RPC_OPENED) {
            rpc_send(event.call, "\x18\x01", 2, RPC_FLUSH); /* sync_response */
        } else if (event.kind == RPC_SENT) {
            send_next(&stream, event.call);
        }
    }
    rpc_close(rpc);
    return 0;
}
