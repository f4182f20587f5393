/**
 * @file
 * Where SONiC's subscribers connect: a thread that follows the stream, and fills silences with
 * heartbeats. It falls behind for a subscriber that is busy and passes over one that has stalled.
 */
#ifndef YEV_SONIC_XPUB_H
#define YEV_SONIC_XPUB_H

#include "sonic/link.h"
#include "sonic/replay.h"

struct xpub;

struct xpub_options {
    const char *endpoint;
    struct replay *replay; /**< It has the stream, and must outlive the socket. */
    void (*say)(const char *format, ...) PRINTF_LIKE(1);
};

int xpub_open(const struct link_context *context, const struct xpub_options *options,
              struct xpub **out);

/** It first sends what is left, for a bounded time. */
void xpub_close(struct xpub *xpub);

/* Any thread may call these. */

/** The first stamp that has yet to be sent. */
int64_t xpub_unsent(const struct xpub *xpub);

/** In eventd's terms: seconds, 0 for the shortest interval, or -1 for none. */
void xpub_set_heartbeat(struct xpub *xpub, int seconds);
int xpub_heartbeat(const struct xpub *xpub);

#endif
