/**
 * @file
 * What yev needs to know about the TCP sockets that gRPC keeps to itself.
 */
#ifndef YEV_GNMI_SOCKET_H
#define YEV_GNMI_SOCKET_H

#include "gnmi/custody.h"

#include <netinet/in.h>

/**
 * Check that HOST:PORT can be listened at, and say why if not, as gRPC does not.
 *
 * @param is_loopback  Becomes whether only this host could connect.
 */
int socket_check_listen(const char *address, bool *is_loopback);

/** A connection, known by its other end. */
struct peer_socket {
    int fd; /**< gRPC's, or -1. It may be closed or reused at any time, so each use checks it. */
    struct in6_addr address;
    in_port_t port;
};

/** Find it among this process's descriptors. @p peer is from rpc_peer(). */
struct peer_socket peer_socket_find(const char *peer, int local_port);

/** @return false if the connection is no longer established. */
bool peer_socket_progress(const struct peer_socket *socket, struct socket_progress *progress);

#endif
