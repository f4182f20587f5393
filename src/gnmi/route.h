/**
 * @file
 * What a path asks for: which events or counters, and with which options. docs/gnmi.md lists the
 * spellings.
 */
#ifndef YEV_GNMI_ROUTE_H
#define YEV_GNMI_ROUTE_H

#include "access/sight.h"
#include "gnmi/path.h"
#include "schema/catalog.h"
#include "stats/ledger.h"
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

/** Options belong to the whole subscription, whichever path carries them. Start from `{0}`. */
struct path_options {
    char receiver[RECEIVER_NAME_BYTES];
    char from[RECEIVER_NAME_BYTES]; /**< A place for cursor_parse_start(), or empty. */
    bool is_live_only;
    int64_t heartbeat_ns;
    uint64_t qsize, rate;
    uint64_t
        raw; /**< The latest format of bundles that a relay reads, or 0 for any other client. */
};

/** What a request says for all of its paths. */
struct scope {
    const struct catalog *catalog;
    const Gnmi__Path *prefix;       /**< May be NULL. */
    Gnmi__ModelData *const *models; /**< Its `use_models`. With none, every source is used. */
    size_t model_count;

    /* From scope_narrow(). */
    const struct identity *viewer;
    const struct catalog *whole;
};

/** Limit it to what @p viewer may see. Its catalog is then in @p sight, which the caller frees. */
int scope_narrow(struct scope *scope, const struct identity *viewer, struct sight *sight);

/** @retval RPC_UNIMPLEMENTED  It names a model that is not loaded. */
int scope_check(const struct scope *scope);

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
