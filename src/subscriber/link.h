/**
 * @file
 * A client's sockets to the daemon. They reconnect by themselves. One thread at a time may use
 * them.
 */
#ifndef YEV_SUBSCRIBER_LINK_H
#define YEV_SUBSCRIBER_LINK_H

#include "base/file.h"
#include "parcel/parcel.h"

#include <zmq.h>

struct link {
    void *context, *control, *live;
    bool is_remote;
    struct path place; /**< The run directory, or HOST:PORT. */
    int dir_fds[2];
    uint64_t serial;
    struct buffer out;
    zmq_msg_t in; /**< What the last parcel that was received points into. */
};

/** Open the control socket: over TCP to @p address, or with NULL in the run directory. */
int link_open(struct link *link, const char *address);

/** It follows link_open(), whether that failed or not. */
void link_close(struct link *link);

/** Open the live socket, for the events of @p sources, and show @p session as present. */
int link_subscribe(struct link *link, const char *sources, uint64_t session);

/* These two never wait. */

/** @return false if the daemon is not connected, or has too much to read. */
bool link_send(struct link *link, const struct parcel *request);

/** Take a parcel from one of the sockets. @retval YEV_ETIMEDOUT  There is none. */
int link_receive(struct link *link, void *socket, struct parcel *parcel);

/**
 * Send @p request under a new serial, again if need be, and wait for its answer.
 *
 * @return The answer's status, or YEV_ETIMEDOUT.
 */
int link_ask(struct link *link, struct parcel request, int64_t patience_ns, struct parcel *answer);

#endif
