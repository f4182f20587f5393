#include "gnmi/core.h"
#include "gnmi/transport.h"

#include <assert.h>
#include <grpc/byte_buffer.h>
#include <grpc/support/alloc.h>
#include <stdlib.h>

struct rpc_call *call_new(struct rpc *rpc)
{
    struct rpc_call *call = calloc(1, sizeof *call);
    if (call) {
        call->rpc = rpc;
        call->message = grpc_empty_slice();
        grpc_call_details_init(&call->details);
        grpc_metadata_array_init(&call->metadata);
        grpc_metadata_array_init(&call->trailers);
        for (size_t i = 0; i < OPERATIONS; i++) {
            call->tags[i].call = call;
        }
        rpc->call_count++;
    }
    return call;
}

void call_free_if_done(struct rpc_call *call)
{
    for (size_t i = 0; i < OPERATIONS; i++) {
        if (call->tags[i].is_pending) {
            return;
        }
    }
    if (call->core) {
        grpc_call_unref(call->core);
    }
    grpc_slice_unref(call->message);
    grpc_call_details_destroy(&call->details);
    grpc_metadata_array_destroy(&call->metadata);
    grpc_metadata_array_destroy(&call->trailers);
    call->rpc->call_count--;
    free(call);
}

void call_start(struct rpc_call *call, enum operation operation, const grpc_op *ops, size_t count)
{
    assert(!call->tags[operation].is_pending);
    grpc_call_error error =
        grpc_call_start_batch(call->core, ops, count, &call->tags[operation], NULL);
    call->tags[operation].is_pending = error == GRPC_CALL_OK;
    if (error != GRPC_CALL_OK) {
        grpc_call_cancel(call->core, NULL);
    }
}

static bool set_metadata(grpc_metadata *entry, const char *key, const char *value)
{
    grpc_slice_unref(entry->value);
    *entry =
        (grpc_metadata){grpc_slice_from_static_string(key), grpc_slice_from_copied_string(value)};
    return grpc_header_nonbin_value_is_legal(entry->value);
}

int rpc_call(struct rpc *rpc, const char *method, const char *user, const char *password,
             struct rpc_call **out)
{
    if (user && !(set_metadata(&rpc->login[0], "username", user) &&
                  set_metadata(&rpc->login[1], "password", password))) {
        return fail(YEV_EINVAL, "gRPC carries only printable ASCII in a user name or a password");
    }
    struct rpc_call *call = call_new(rpc);
    if (!call) {
        return fail_memory();
    }
    call->details.method = grpc_slice_from_copied_string(method);
    call->core = grpc_channel_create_call(rpc->channel, NULL, GRPC_PROPAGATE_DEFAULTS, rpc->queue,
                                          call->details.method, NULL,
                                          gpr_inf_future(GPR_CLOCK_REALTIME), NULL);
    grpc_op ops[] = {
        {GRPC_OP_SEND_INITIAL_METADATA,
         .data.send_initial_metadata = {user ? COUNT_OF(rpc->login) : 0, rpc->login}},
        {GRPC_OP_RECV_INITIAL_METADATA, .data.recv_initial_metadata = {&call->metadata}},
    };
    call->has_sent_metadata = true;
    rpc->client_call = call;
    call_start(call, ACCEPTING, ops, COUNT_OF(ops));
    *out = call;
    return 0;
}

void rpc_read_metadata(const struct rpc_call *call, const char *key, struct buffer *out)
{
    for (size_t i = 0; i < call->metadata.count; i++) {
        const grpc_metadata *entry = &call->metadata.metadata[i];
        if (grpc_slice_str_cmp(entry->key, key) == 0) {
            buffer_append(out, GRPC_SLICE_START_PTR(entry->value), GRPC_SLICE_LENGTH(entry->value));
            return;
        }
    }
}

void rpc_read_certificate(const struct rpc_call *call, struct buffer *out)
{
    transport_read_certificate(call->core, out);
}

void rpc_set_owner(struct rpc_call *call, void *owner)
{
    call->owner = owner;
}

void rpc_peer(const struct rpc_call *call, char *out, size_t size)
{
    char *peer = grpc_call_get_peer(call->core);
    size_t length = 0;

    /* It is a URI, in which the brackets around an IPv6 address are escaped. */
    for (const char *at = peer; *at && length + 1 < size; at++) {
        char digits[3] = {0};
        if (*at == '%' && at[1] && at[2]) {
            memcpy(digits, at + 1, 2);
            at += 2;
        }
        out[length++] = (char)(digits[0] ? strtol(digits, NULL, 16) : *at);
    }
    out[length] = '\0';
    gpr_free(peer);
}

void rpc_receive(struct rpc_call *call)
{
    call_start(call, RECEIVING,
               &(grpc_op){GRPC_OP_RECV_MESSAGE, .data.recv_message = {&call->received}}, 1);
}

void call_free_sent(struct rpc_call *call)
{
    grpc_byte_buffer_destroy(call->sent);
    call->sent = NULL;
}

void rpc_send(struct rpc_call *call, const void *bytes, size_t length, enum rpc_flush flush)
{
    static const uint32_t flags[] = {
        [RPC_HOLD] = GRPC_WRITE_BUFFER_HINT, [RPC_THROUGH] = GRPC_WRITE_THROUGH};

    if (call->is_finishing) {
        return;
    }
    grpc_slice slice = grpc_slice_from_copied_buffer(bytes, length);
    call->sent = grpc_raw_byte_buffer_create(&slice, 1);
    grpc_slice_unref(slice);

    /* A hint on the message that carries the headers would hold them, and the call, for good. */
    grpc_op ops[] = {
        {GRPC_OP_SEND_MESSAGE,
         call->has_sent_metadata ? flags[flush] : flags[flush] & GRPC_WRITE_THROUGH,
         .data.send_message = {call->sent}},
        {GRPC_OP_SEND_INITIAL_METADATA},
    };
    call_start(call, SENDING, ops, call->has_sent_metadata ? 1 : 2);
    call->has_sent_metadata = true;
    if (!call->tags[SENDING].is_pending) {
        call_free_sent(call);
    }
}

bool rpc_send_now(struct rpc_call *call, const void *bytes, size_t length, enum rpc_flush flush)
{
    struct rpc *rpc = call->rpc;
    void *tag;
    int succeeded;

    /* gRPC keeps from the queue the first operation that this thread completes in between. */
    grpc_completion_queue_thread_local_cache_init(rpc->queue);
    rpc_send(call, bytes, length, flush);
    if (!grpc_completion_queue_thread_local_cache_flush(rpc->queue, &tag, &succeeded)) {
        return false;
    }
    if (tag == &call->tags[SENDING] && succeeded) {
        call->tags[SENDING].is_pending = false;
        call_free_sent(call);
        return true;
    }
    /* Any other goes to the queue after all, on an empty batch, which always succeeds. */
    if (tag != rpc) {
        ((struct tag *)tag)->has_failed = !succeeded;
    }
    grpc_call_start_batch(call->core, NULL, 0, tag, NULL);
    return false;
}

void rpc_nudge(struct rpc_call *call)
{
    if (!call->tags[NUDGING].is_pending) {
        call_start(call, NUDGING, NULL, 0);
    }
}

void call_send_status(struct rpc_call *call)
{
    grpc_op ops[] = {
        {GRPC_OP_SEND_STATUS_FROM_SERVER,
         .data.send_status_from_server = {.status = call->code, .status_details = &call->message}},
        {GRPC_OP_SEND_INITIAL_METADATA},
    };
    call_start(call, FINISHING, ops, call->has_sent_metadata ? 1 : 2);
}

void rpc_finish(struct rpc_call *call, enum rpc_code code, const char *message)
{
    if (call->is_finishing) {
        return;
    }
    call->is_finishing = true;
    call->code = (grpc_status_code)code;
    call->message = grpc_slice_from_copied_string(message);
    if (!call->tags[SENDING].is_pending) {
        call_send_status(call);
    }
}
