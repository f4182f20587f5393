/**
 * @file
 * How gRPC's servers and channels are set up: their limits, and TLS.
 */
#ifndef YEV_GNMI_TRANSPORT_H
#define YEV_GNMI_TRANSPORT_H

#include "gnmi/rpc.h"

#include <grpc/grpc.h>

/** A server that is not yet started. @p port becomes 0 if it cannot listen. */
grpc_server *transport_listen(const char *address, const struct rpc_guard *guard,
                              grpc_completion_queue *queue, int *port);

/** @p tls is NULL for plain text. */
grpc_channel *transport_connect(const char *address, const struct rpc_tls *tls);

/** Append the verified certificate of the call's other end, in PEM, if it showed one. */
void transport_read_certificate(grpc_call *call, struct buffer *out);

#endif
