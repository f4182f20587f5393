/**
 * @file
 * Keeping the log within its limits.
 *
 * What is taken out leaves a trail: stamps and ordinals with no events, a row for each burst. From
 * it a History request that starts in the lost part learns exactly how many events it has missed.
 */
#ifndef YEV_CACHE_TRIM_H
#define YEV_CACHE_TRIM_H

#include "cache/database.h"
#include "cache/store.h"

/** What a row costs beyond its chunk. */
enum {
    LOG_ROW_OVERHEAD_BYTES = 32
};

/** Within a transaction, take out the oldest entries until the rest are within @p limits. */
void trim_log(struct database *database, struct store_state *state,
              const struct store_limits *limits, int64_t now_ns);

#endif
