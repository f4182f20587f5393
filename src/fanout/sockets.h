/**
 * @file
 * The two ZeroMQ sockets at which subscribers are served.
 */
#ifndef YEV_FANOUT_SOCKETS_H
#define YEV_FANOUT_SOCKETS_H

#include "fanout/fanout.h"

struct sockets {
    void *context;
    void *live;    /**< XPUB. */
    void *control; /**< ROUTER. */
    struct gate *gate;
    int dir_fds[2];
};

/** Listen in the run directory, and on TCP if asked. Past loopback takes CURVE or `insecure`. */
int sockets_open(struct sockets *sockets, const struct fanout_options *options);

/** It follows sockets_open(), whether that failed or not. */
void sockets_close(struct sockets *sockets);

#endif
