/**
 * @file
 * What the mirror keeps in Redis, under which keys. Each call queues commands for the database
 * that is selected.
 */
#ifndef YEV_REDIS_TABLES_H
#define YEV_REDIS_TABLES_H

#include "redis/talk.h"
#include "stats/counters.h"

/** `EVENT-STATS|<counter>`. */
void tables_put_stats(struct talk *talk, const uint64_t counters[COUNTERS]);

/** SONiC's five `COUNTERS_EVENTS:<name>`. */
void tables_put_sonic_counters(struct talk *talk, const uint64_t counters[COUNTERS]);

/**
 * `<source>|<tag>[|<key values>]`, which is left in @p key. It takes the place of all that the key
 * held, in one step. @return false for want of memory.
 */
bool tables_put_event(struct talk *talk, const struct entry *entry, struct buffer *key);

#endif
