/**
 * @file
 * The two ZeroMQ sockets at which subscribers are served.
 */
#ifndef YEV_FANOUT_SOCKETS_H
#define YEV_FANOUT_SOCKETS_H

#include <stdbool.h>

struct sockets {
    void *context;
    void *live;    /**< XPUB. */
    void *control; /**< ROUTER. */
    int dir_fds[2];
};

/**
 * Listen in the run directory, for its owner and group, and at the TCP @p address unless it is "".
 * One beyond loopback is refused unless @p insecure is set.
 */
int sockets_open(struct sockets *sockets, const char *run_dir, const char *address, bool insecure);

/** It follows sockets_open(), whether that failed or not. */
void sockets_close(struct sockets *sockets);

#endif
