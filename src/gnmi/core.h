/**
 * @file
 * What rpc.c, which runs the queue, shares with call.c, which starts a call's operations.
 */
#ifndef YEV_GNMI_CORE_H
#define YEV_GNMI_CORE_H

#include "gnmi/rpc.h"

#include <grpc/grpc.h>

enum operation {
    ACCEPTING,
    RECEIVING,
    SENDING,
    NUDGING,
    FINISHING,
    CLOSING,
    OPERATIONS
};

struct tag {
    struct rpc_call *call;
    bool is_pending;
    bool has_failed; /**< Whatever the queue says: see rpc_send_now(). */
};

/** It lives until it has closed and no operation is pending. */
struct rpc_call {
    struct rpc *rpc;
    grpc_call *core;
    void *owner;
    struct tag tags[OPERATIONS];
    bool has_sent_metadata, is_finishing, is_closed;

    grpc_call_details details;
    grpc_metadata_array metadata, trailers;
    grpc_byte_buffer *received, *sent;
    grpc_status_code code;
    grpc_slice message;
    int was_cancelled;
};

struct rpc {
    grpc_completion_queue *queue;
    gpr_timespec epoch; /**< The zero of yev's monotonic clock, on gRPC's. */
    grpc_server *server;
    grpc_channel *channel;
    struct rpc_call *client_call; /**< A client has one at a time. */
    grpc_metadata login[2];
    size_t call_count;
    bool is_shutting_down, is_server_down, is_queue_down;
    struct buffer scratch; /**< What the last event points to. */
};

/** NULL if there is no memory. */
struct rpc_call *call_new(struct rpc *rpc);
void call_free_if_done(struct rpc_call *call);

/** If gRPC refuses, the call is cancelled and the operation is not pending. */
void call_start(struct rpc_call *call, enum operation operation, const grpc_op *ops, size_t count);

void call_free_sent(struct rpc_call *call);
void call_send_status(struct rpc_call *call);

#endif
