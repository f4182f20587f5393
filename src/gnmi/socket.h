/**
 * @file
 * What yev needs to know about the TCP sockets that gRPC keeps to itself.
 */
#ifndef YEV_GNMI_SOCKET_H
#define YEV_GNMI_SOCKET_H

#include "access/door.h"
#include "gnmi/custody.h"

/**
 * Check that HOST:PORT can be listened at, and say why if not, as gRPC does not.
 *
 * @param is_loopback  Becomes whether only this host could connect.
 */
int socket_check_listen(const char *address, bool *is_loopback);

/** A connection, known by its other end. */
struct peer_socket {
    int fd; /**< gRPC's, or -1. It may be closed or reused at any time, so each use checks it. */
    struct peer peer;
};

/** Read what rpc_peer() gives. All zeros if it is no IP address and port. */
struct peer socket_parse_peer(const char *text);

/** @return false if the connection is no longer established. */
bool peer_socket_progress(const struct peer_socket *socket, struct socket_progress *progress);

#endif
