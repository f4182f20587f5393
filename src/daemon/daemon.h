/**
 * @file
 * The daemon's parts, put together. The broker is the proxy and the cache; the other half serves
 * gNMI. They share only the run directory and the store, so each can run and restart alone.
 */
#ifndef YEV_DAEMON_DAEMON_H
#define YEV_DAEMON_DAEMON_H

#include "daemon/config.h"

struct daemon;

/** Start the halves that @p config names. It must outlive the daemon. */
int daemon_open(const struct config *config, struct daemon **out);
void daemon_close(struct daemon *daemon);

/** Load new and changed models. */
void daemon_reload(struct daemon *daemon);

/**
 * Call this a few times a second.
 *
 * @return false if the run directory is no longer the one that was opened: close, and open again.
 */
bool daemon_watch(struct daemon *daemon);

#endif
