/**
 * @file
 * One call to the upstream yevd, read a bundle at a time.
 *
 * Upstream sends a bundle each second even when it has no event, so silence means a partition.
 */
#ifndef YEV_RELAY_UPSTREAM_H
#define YEV_RELAY_UPSTREAM_H

#include "bundle/bundle.h"
#include "client/login.h"

#include <stdatomic.h>

/** Start from `{0}` with the first four set. */
struct upstream {
    const char *address;
    const struct login_options *login; /**< Its files are read anew for each call. */
    int64_t timeout_ns;
    const atomic_bool *stopping;

    struct client *client;
    Gnmi__SubscribeResponse *response;
    bool has_answered; /**< With a bundle. */
};

/** Ask for the stamps from @p start up to @p end, which may be NEVER. Close it in any case. */
int upstream_open(struct upstream *upstream, int64_t start, int64_t end);
void upstream_close(struct upstream *upstream);

/**
 * Wait for a bundle, which is valid until the next call.
 *
 * @retval CLIENT_ENDED  The range has ended.
 * @return Otherwise 0, or a status whose message says what is wrong with upstream.
 */
int upstream_next(struct upstream *upstream, struct bundle *bundle);

#endif
