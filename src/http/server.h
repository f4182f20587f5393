/**
 * @file
 * The HTTP server, which only reads. This is its edge with libmicrohttpd.
 *
 * One thread serves every socket and never waits for the store. A request for events is suspended
 * while the poller has it. Nothing here is shared with the gNMI server but the ring and the ledger.
 */
#ifndef YEV_HTTP_SERVER_H
#define YEV_HTTP_SERVER_H

#include "access/access.h"
#include "ring/ring.h"
#include "stats/ledger.h"

/** All that these point to must outlive the server. */
struct http_options {
    const char *address; /**< HOST:PORT. */
    bool is_loopback;    /**< Only this host can connect, so plain HTTP must name this host. */
    const char *run_dir, *state_dir, *yang_path;
    struct ring *ring;
    struct ledger *ledger;
    struct access *access;
    struct latest *latest;
};

struct http_server;

int http_open(const struct http_options *options, struct http_server **out);

/** End every request, and stop. */
void http_close(struct http_server *server);

int http_port(const struct http_server *server);

/** Load the models again, for the requests that follow. After a failure they stay as they were. */
int http_reload(struct http_server *server);

#endif
