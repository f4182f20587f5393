/**
 * @file
 * A subscriber's thread. It moves live parcels into the inbox, fills every gap between them through
 * the control socket, and reports a named receiver's position.
 */
#ifndef YEV_SUBSCRIBER_PUMP_H
#define YEV_SUBSCRIBER_PUMP_H

#include "subscriber/inbox.h"

struct pump;

/**
 * Open the subscription and start the thread. The strings must outlive it.
 *
 * @param address   As for link_open().
 * @param receiver  A name, or NULL.
 */
int pump_open(const char *address, const char *sources, const char *receiver, struct inbox *inbox,
              struct pump **out);

/** Stop, and save a named receiver's position. @p pump may be NULL. */
int pump_close(struct pump *pump);

#endif
