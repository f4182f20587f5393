/**
 * @file
 * SONiC's messages on ZeroMQ sockets.
 */
#ifndef YEV_SONIC_LINK_H
#define YEV_SONIC_LINK_H

#include "curve/gate.h"
#include "sonic/message.h"

#include <zmq.h>

/** What the sockets share. */
struct link_context {
    void *zmq;
    /** NULL without CURVE. SONiC's own library has none, so loopback goes without. */
    struct gate *gate;
};

struct link_options {
    int type;
    const char *endpoint;
    int64_t most_bytes; /**< A peer that sends a longer frame is disconnected. */
    int most_waiting;   /**< Messages, each way, for each peer. */
};

/** @p *socket is to be given to link_close() whatever is returned. */
int link_bind(const struct link_context *context, const struct link_options *options,
              void **socket);
void link_close(void *socket);

void link_set(void *socket, int option, int value);

/** A message, and the frames that hold its bytes. */
struct delivery {
    struct sonic_message message;
    zmq_msg_t parts[3]; /**< The last takes each frame beyond the second. */
};

/** @return false, with nothing to free, if none came; errno tells why. */
bool link_receive(void *socket, int flags, struct delivery *delivery);
void delivery_free(struct delivery *delivery);

/** @p second may be NULL. @return false if nothing was sent. */
bool link_send(void *socket, const struct buffer *first, const struct buffer *second);

#endif
