/**
 * @file
 * Where SONiC's publishers connect. It has no thread: it is an inlet of the proxy. While the ring
 * holds the proxy back, messages wait in the publishers, which drop at their own limit.
 */
#ifndef YEV_SONIC_XSUB_H
#define YEV_SONIC_XSUB_H

#include "proxy/inlet.h"
#include "sonic/intake.h"
#include "sonic/link.h"

struct xsub;

/** @p intake must outlive it. */
int xsub_open(const struct link_context *context, const char *endpoint, struct intake *intake,
              struct xsub **out);

/** The proxy must have stopped. */
void xsub_close(struct xsub *xsub);

const struct inlet *xsub_inlet(const struct xsub *xsub);

/**
 * Wait briefly until every publisher that has connected has been asked for its events. Before that
 * it drops them. Any thread but the proxy's may call this.
 */
void xsub_await_subscriptions(struct xsub *xsub);

#endif
