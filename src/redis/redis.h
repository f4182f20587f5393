/**
 * @file
 * The Redis mirror: a thread that copies the counters, and the last incidences that have changed.
 *
 * It queues nothing. All that it knows is the stamp up to which Redis has confirmed, so an outage
 * of any length costs no memory, and holds up nothing else.
 */
#ifndef YEV_REDIS_REDIS_H
#define YEV_REDIS_REDIS_H

#include "stream/stream.h"

struct redis;

enum redis_database {
    REDIS_STATE_DB,
    REDIS_COUNTERS_DB,
    REDIS_EVENTS_DB,
    REDIS_DATABASES,
};

struct redis_settings {
    struct path address; /**< As in redis/address.h. */
    uint64_t databases[REDIS_DATABASES];
    int64_t interval_ns;
};

/** Redis need not be up. @p say tells the operator when it fails, and when it works again. */
int redis_open(const struct redis_settings *settings, const struct stream *stream,
               void (*say)(const char *format, ...) PRINTF_LIKE(1), struct redis **out);

/** If Redis is working, this first brings it up to date, for a bounded time. */
void redis_close(struct redis *redis);

#endif
