/**
 * @file
 * The way from the plugin to the daemon, which never holds up the reading of lines for long.
 */
#ifndef YEV_RSYSLOG_OUTLET_H
#define YEV_RSYSLOG_OUTLET_H

#include "base/clock.h"

#include <yev/events.h>

/** Start from `{.source = name}`. */
struct outlet {
    const char *source;
    event_publisher_t *publisher; /**< NULL until it can be opened. */
    int64_t open_after_ns;
    int64_t wait_after_ns; /**< When it may wait for room again; 0 while it may. */
    int64_t report_after_ns;
    uint64_t dropped_count;
};

/** Open the publisher, if it is not open and was not tried within the last second. */
void outlet_open(struct outlet *outlet);

/**
 * Publish an event, or count and report it as dropped.
 *
 * @retval YEV_EINVAL  The library refused it, and that is for the caller to report.
 */
int outlet_publish(struct outlet *outlet, const char *tag, const event_param_t *params,
                   size_t count);

/** Flush for at most half a second, and report what was dropped. The rest stays in the outbox. */
void outlet_close(struct outlet *outlet);

#endif
