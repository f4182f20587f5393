/**
 * @file
 * The gNMI server. One thread takes gRPC's events and another watches the ring; whichever learns
 * that a session can go on runs it, under the one lock, so an event crosses no further thread.
 */
#ifndef YEV_GNMI_SERVER_H
#define YEV_GNMI_SERVER_H

#include "access/access.h"
#include "schema/catalog.h"
#include "stream/stream.h"

struct server_options {
    const char *address; /**< HOST:PORT. */
    const char *state_dir;
    struct stream stream; /**< The server adds a fetcher of its own. */
    int64_t resend_window_ns;
    size_t most_subscriptions, most_receivers;

    struct access *access; /**< It must outlive the server. */
    size_t most_connections;
    int64_t handshake_ns; /**< For a connection's handshake, and for a call's first request. */
};

struct server;

/** Start serving. The server owns @p catalog from here on, whatever is returned. */
int server_open(const struct server_options *options, struct catalog *catalog, struct server **out);

/** End every call, and stop. */
void server_close(struct server *server);

int server_port(const struct server *server);

/** Resolve new requests by @p catalog, which the server then owns. Running ones are unaffected. */
void server_set_catalog(struct server *server, struct catalog *catalog);

#endif
