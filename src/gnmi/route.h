/**
 * @file
 * What a path asks for: which events or counters, and with which options. docs/gnmi.md lists the
 * spellings.
 */
#ifndef YEV_GNMI_ROUTE_H
#define YEV_GNMI_ROUTE_H

#include "gnmi/options.h"
#include "gnmi/path.h"
#include "gnmi/scope.h"
#include "stream/selection.h"

/** What some paths select together. Start from `{0}`. */
struct interest {
    struct selection events;
    uint64_t counters; /**< A bit for each `enum counter`. */
    bool wants_every_lag;
    struct buffer lags; /**< Otherwise, strings: the receivers whose lag is wanted. */
};

void interest_free(struct interest *interest);
bool interest_has_counters(const struct interest *interest);

/**
 * Add what @p path, which may be NULL, selects.
 *
 * @retval RPC_UNIMPLEMENTED  It names what does not exist. The message offers the nearest.
 * @retval RPC_PERMISSION_DENIED  It names what is beyond the viewer's limit.
 * @retval YEV_EINVAL         It is malformed, or an option is.
 */
int route_path(const struct scope *scope, const Gnmi__Path *path, struct interest *interest,
               struct path_options *options);

/** The origin to answer with: the client's, unless that is its way of naming a source. */
const char *route_origin(const struct scope *scope, const Gnmi__Path *path);

#endif
