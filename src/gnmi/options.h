/**
 * @file
 * The options that a path carries as keys, such as `[receiver=noc]`. docs/gnmi.md lists them.
 */
#ifndef YEV_GNMI_OPTIONS_H
#define YEV_GNMI_OPTIONS_H

#include "stats/ledger.h"

#include <yev/events.h>

/** Options belong to the whole subscription, whichever path carries them. Start from `{0}`. */
struct path_options {
    char receiver[RECEIVER_NAME_BYTES];
    char from[RECEIVER_NAME_BYTES]; /**< A place for cursor_parse_start(), or empty. */
    bool is_live_only;
    int64_t heartbeat_ns;
    uint64_t qsize, rate;
    uint64_t raw; /**< The latest format of bundles that a relay reads. 0 for other clients. */
};

/**
 * Take one key. A filter holds for its path alone, so that key is the caller's to take.
 *
 * @retval YEV_ENOENT  It is no option.
 * @retval YEV_EINVAL  Its value is wrong.
 */
int path_options_set(struct path_options *options, const event_param_t *key);

/** Take the number that follows `rate-limit`. */
int path_options_set_rate(struct path_options *options, const char *text);

#endif
