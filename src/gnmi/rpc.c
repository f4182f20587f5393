#include "gnmi/rpc.h"

#include "base/clock.h"
#include "gnmi/core.h"
#include "gnmi/inflate.h"
#include "gnmi/transport.h"

#include <dlfcn.h>
#include <grpc/byte_buffer.h>
#include <grpc/byte_buffer_reader.h>
#include <grpc/support/log.h>
#include <stdlib.h>

/** gRPC logs to stderr what it also returns, in a form meant for its own developers. */
static void log_nothing(gpr_log_func_args *args)
{
    (void)args;
}

/**
 * Debian builds Abseil with its debugging checks on, so each of gRPC's locks searches a graph for
 * deadlocks. Only C++ has the switch. Where it has another name, the checks merely stay on.
 */
static void skip_deadlock_detection(void)
{
    void *symbol = dlsym(RTLD_DEFAULT,
                         "_ZN4absl7debian329SetMutexDeadlockDetectionModeENS0_15OnDeadlockCycleE");
    void (*set_mode)(int);

    if (symbol) {
        memcpy((void *)&set_mode, (void *)&symbol, sizeof set_mode);
        set_mode(0); /* OnDeadlockCycle::kIgnore */
    }
}

static struct rpc *new_rpc(void)
{
    struct rpc *rpc = calloc(1, sizeof *rpc);
    if (rpc) {
        if (!getenv("GRPC_VERBOSITY")) {
            gpr_set_log_function(log_nothing);
        }
        skip_deadlock_detection();
        grpc_init();
        rpc->queue = grpc_completion_queue_create_for_next(NULL);

        /* Read in this order, a deadline is never early. */
        gpr_timespec since = gpr_time_from_nanos(clock_monotonic_ns(), GPR_TIMESPAN);
        rpc->epoch = gpr_time_sub(gpr_now(GPR_CLOCK_MONOTONIC), since);
    }
    return rpc;
}

/** Wait for the next call with @p call, which is new. */
static void accept_with(struct rpc_call *call)
{
    struct rpc *rpc = call->rpc;

    call->tags[ACCEPTING].is_pending =
        grpc_server_request_call(rpc->server, &call->core, &call->details, &call->metadata,
                                 rpc->queue, rpc->queue, &call->tags[ACCEPTING]) == GRPC_CALL_OK;
    call_free_if_done(call);
}

int rpc_listen(const char *address, struct rpc **out, int *port)
{
    return rpc_listen_guarded(address, NULL, out, port);
}

int rpc_listen_guarded(const char *address, const struct rpc_guard *guard, struct rpc **out,
                       int *port)
{
    struct rpc *rpc = new_rpc();
    if (!rpc) {
        return fail_memory();
    }
    rpc->server = transport_listen(address, guard, rpc->queue, port);
    grpc_server_start(rpc->server);

    struct rpc_call *call = *port > 0 ? call_new(rpc) : NULL;
    if (!call) {
        rpc_close(rpc);
        return *port > 0 ? fail_memory() : fail(YEV_EIO, "cannot listen at %s", address);
    }
    accept_with(call);
    *out = rpc;
    return 0;
}

int rpc_connect(const char *address, const struct rpc_tls *tls, struct rpc **out)
{
    struct rpc *rpc = new_rpc();
    if (!rpc) {
        return fail_memory();
    }
    rpc->channel = transport_connect(address, tls);
    *out = rpc;
    return 0;
}

/** A client learns of the end only after the last message, so it asks when it has read that. */
static void await_status(struct rpc_call *call)
{
    grpc_op op = {GRPC_OP_RECV_STATUS_ON_CLIENT,
                  .data.recv_status_on_client = {&call->trailers, &call->code, &call->message}};
    if (!call->is_closed && !call->tags[CLOSING].is_pending) {
        call_start(call, CLOSING, &op, 1);
    }
}

/** The queue goes down last, since each call needs it until the call is freed. */
static void finish_shutdown(struct rpc *rpc)
{
    if (rpc->is_shutting_down && rpc->call_count == 0 && (!rpc->server || rpc->is_server_down) &&
        !rpc->is_queue_down) {
        rpc->is_queue_down = true;
        grpc_completion_queue_shutdown(rpc->queue);
    }
}

void rpc_shut_down(struct rpc *rpc)
{
    rpc->is_shutting_down = true;
    if (rpc->server) {
        grpc_server_shutdown_and_notify(rpc->server, rpc->queue, rpc);
        grpc_server_cancel_all_calls(rpc->server);
    }
    if (rpc->client_call) {
        grpc_call_cancel(rpc->client_call->core, NULL);
        await_status(rpc->client_call);
    }
    finish_shutdown(rpc);
}

void rpc_close(struct rpc *rpc)
{
    if (!rpc) {
        return;
    }
    if (!rpc->is_shutting_down) {
        rpc_shut_down(rpc);
        while (rpc_take(rpc, rpc_wait(rpc, NEVER)).kind != RPC_DRAINED) {
        }
    }
    if (rpc->server) {
        grpc_server_destroy(rpc->server);
    }
    if (rpc->channel) {
        grpc_channel_destroy(rpc->channel);
    }
    grpc_completion_queue_destroy(rpc->queue);
    grpc_slice_unref(rpc->login[0].value);
    grpc_slice_unref(rpc->login[1].value);
    grpc_shutdown();
    buffer_free(&rpc->scratch);
    free(rpc);
}

struct rpc_ticket rpc_wait(struct rpc *rpc, int64_t deadline_ns)
{
    gpr_timespec deadline =
        deadline_ns == NEVER
            ? gpr_inf_future(GPR_CLOCK_MONOTONIC)
            : gpr_time_add(rpc->epoch, gpr_time_from_nanos(deadline_ns, GPR_TIMESPAN));
    grpc_event event = grpc_completion_queue_next(rpc->queue, deadline, NULL);

    return (struct rpc_ticket){event.type == GRPC_OP_COMPLETE ? event.tag : NULL,
                               event.success != 0, event.type == GRPC_QUEUE_SHUTDOWN};
}

static const char *keep_text(struct rpc *rpc, grpc_slice slice)
{
    buffer_clear(&rpc->scratch);
    buffer_append(&rpc->scratch, GRPC_SLICE_START_PTR(slice), GRPC_SLICE_LENGTH(slice));
    return buffer_text(&rpc->scratch);
}

static void on_accepted(struct rpc_call *call, bool succeeded, struct rpc_event *event)
{
    struct rpc *rpc = call->rpc;
    struct rpc_call *next = NULL;

    /* A server with no call waiting would never take another, so this has to succeed. */
    while (!rpc->is_shutting_down && !(next = call_new(rpc))) {
        clock_sleep(10 * MILLISECOND_NS);
    }
    if (next) {
        accept_with(next);
    }
    if (succeeded) {
        grpc_op op = {GRPC_OP_RECV_CLOSE_ON_SERVER,
                      .data.recv_close_on_server = {&call->was_cancelled}};
        call_start(call, CLOSING, &op, 1);
        event->kind = call->tags[CLOSING].is_pending ? RPC_OPENED : RPC_NOTHING;
        event->text = keep_text(rpc, call->details.method);
    }
}

static void on_received(struct rpc_call *call, struct rpc_event *event)
{
    struct buffer *bytes = &call->rpc->scratch;
    grpc_byte_buffer_reader reader;
    grpc_slice *slice;

    event->kind = RPC_HALF_CLOSED;
    if (!call->received) {
        return;
    }
    buffer_clear(bytes);
    bytes->failed = !grpc_byte_buffer_reader_init(&reader, call->received);
    while (!bytes->failed && grpc_byte_buffer_reader_peek(&reader, &slice)) {
        buffer_append(bytes, GRPC_SLICE_START_PTR(*slice), GRPC_SLICE_LENGTH(*slice));
    }
    bool is_compressed =
        call->rpc->server && call->received->data.raw.compression != GRPC_COMPRESS_NONE;
    grpc_byte_buffer_destroy(call->received);
    call->received = NULL;

    int status = is_compressed && !bytes->failed ? inflate_within(bytes, RPC_REQUEST_MOST_BYTES)
                                                 : buffer_status(bytes);
    if (status != 0) {
        grpc_call_cancel_with_status(call->core,
                                     status == YEV_EINVAL ? GRPC_STATUS_INVALID_ARGUMENT
                                                          : GRPC_STATUS_RESOURCE_EXHAUSTED,
                                     yev_last_error(), NULL);
        event->kind = RPC_NOTHING;
        return;
    }
    event->kind = RPC_RECEIVED;
    event->bytes = bytes->data;
    event->length = bytes->length;
}

static void on_sent(struct rpc_call *call, bool succeeded, struct rpc_event *event)
{
    call_free_sent(call);
    if (call->is_finishing && !call->is_closed) {
        call_send_status(call);
    } else if (succeeded) {
        event->kind = RPC_SENT;
    }
}

static void on_closed(struct rpc_call *call, struct rpc_event *event)
{
    call->is_closed = true;
    call->rpc->client_call = NULL;
    event->kind = RPC_CLOSED;
    event->code = (int)call->code;
    event->text = keep_text(call->rpc, call->message);
}

static struct rpc_event take_for_call(struct tag *tag, bool succeeded)
{
    struct rpc_call *call = tag->call;
    struct rpc_event event = {RPC_NOTHING, call, call->owner};
    bool was_closed = call->is_closed;

    succeeded &= !tag->has_failed;
    tag->is_pending = tag->has_failed = false;
    switch ((enum operation)(tag - call->tags)) {
    case ACCEPTING:
        if (call->rpc->server) {
            on_accepted(call, succeeded, &event);
        }
        break;
    case RECEIVING:
        on_received(call, &event);
        if (event.kind == RPC_HALF_CLOSED && call->rpc->channel) {
            await_status(call);
        }
        break;
    case SENDING:
        on_sent(call, succeeded, &event);
        break;
    case NUDGING:
        event.kind = RPC_NUDGED;
        break;
    case CLOSING:
        on_closed(call, &event);
        break;
    default:
        break;
    }
    /* Between a client's messages nothing is pending, and yet the call goes on. */
    if (call->is_closed || call->rpc->server) {
        call_free_if_done(call);
    }
    return was_closed ? (struct rpc_event){RPC_NOTHING} : event;
}

struct rpc_event rpc_take(struct rpc *rpc, struct rpc_ticket ticket)
{
    struct rpc_event event = {ticket.is_drained ? RPC_DRAINED : RPC_NOTHING};

    if (ticket.tag == rpc) {
        rpc->is_server_down = true;
    } else if (ticket.tag) {
        event = take_for_call(ticket.tag, ticket.succeeded);
    }
    finish_shutdown(rpc);
    return event;
}

const char *rpc_code_name(int code)
{
    static const char *const names[] = {
        "OK",
        "CANCELLED",
        "UNKNOWN",
        "INVALID_ARGUMENT",
        "DEADLINE_EXCEEDED",
        "NOT_FOUND",
        "ALREADY_EXISTS",
        "PERMISSION_DENIED",
        "RESOURCE_EXHAUSTED",
        "FAILED_PRECONDITION",
        "ABORTED",
        "OUT_OF_RANGE",
        "UNIMPLEMENTED",
        "INTERNAL",
        "UNAVAILABLE",
        "DATA_LOSS",
        "UNAUTHENTICATED",
    };
    return code >= 0 && (size_t)code < COUNT_OF(names) ? names[code] : "UNKNOWN";
}
