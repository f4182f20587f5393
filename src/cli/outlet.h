/**
 * @file
 * Where `yev publish` puts events of any number of sources: the events API, or only their models.
 */
#ifndef YEV_CLI_OUTLET_H
#define YEV_CLI_OUTLET_H

#include "cli/scanner.h"

struct outlet;

/** @p timeout_ms bounds each wait for a daemon that runs. With none running, nothing waits. */
int outlet_open(bool check_only, int timeout_ms, struct outlet **out);
void outlet_close(struct outlet *outlet);

/** Hold back all that is put, until outlet_end_batch(). Not for an outlet that only checks. */
int outlet_begin_batch(struct outlet *outlet);

/** Publish it as one batch, or drop it. */
int outlet_end_batch(struct outlet *outlet, bool publishes);

/** See whether a daemon has started, to be waited for from now on. Too costly for each event. */
void outlet_look_for_daemon(struct outlet *outlet);

/**
 * @retval YEV_EINVAL  The event is bad, or its source has no model that loads.
 * @return Otherwise 0, or why a good event could not be kept.
 */
int outlet_put(struct outlet *outlet, const struct scanned_event *event);

/**
 * Wait for the daemon to acknowledge all that was put.
 *
 * @retval YEV_ETIMEDOUT  It has not, and the message says why. The events stay in the outbox.
 */
int outlet_flush(struct outlet *outlet);

#endif
