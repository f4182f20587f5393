/**
 * @file
 * The half that takes events and keeps them, and serves them to programs on this host.
 */
#ifndef YEV_DAEMON_BROKER_H
#define YEV_DAEMON_BROKER_H

#include "daemon/common.h"

/** Start from the first member. The other calls do nothing to what has not been opened. */
struct broker {
    struct common *common;
    struct ring_writer *writer;
    struct cache *cache;
    struct readers *readers;
    struct fanout *fanout;
    struct proxy *proxy; /**< The source of events is this or the next. */
    struct relay *relay;
    struct sonic *sonic;
    struct redis *redis;
    struct admin *admin;
};

int broker_open(struct broker *broker);

/** Take and serve no more events. */
void broker_stop(struct broker *broker);

/** After that, and last of all, so that the final events, positions and counters are stored. */
void broker_close(struct broker *broker);

/** Have the proxy and the publishers load the models again. */
int broker_reload(struct broker *broker);

/** Answer an administrator, and pass on what the cache has to tell. */
void broker_watch(struct broker *broker);

/** Log the cache's state, and raise it as an event. @p reason may be empty. */
void broker_report_cache(struct broker *broker, const char *state, const char *reason);

#endif
