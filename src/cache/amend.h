/**
 * @file
 * Rewriting an event in the store, so that its old bytes are nowhere in the store's files.
 */
#ifndef YEV_CACHE_AMEND_H
#define YEV_CACHE_AMEND_H

#include "cache/database.h"

/**
 * Within a transaction, give the log's entry with this stamp a new record of the same source and
 * tag. Pages that are freed from here on are overwritten.
 *
 * @return Whether the log has that event.
 */
bool amend_log(struct database *database, struct store_state *state, int64_t stamp,
               const struct record *record);

/**
 * After that has been committed, overwrite the free pages, and empty the write-ahead log.
 * @p is_wiped becomes false if a reader keeps that from being emptied.
 */
int amend_wipe(struct database *database, bool *is_wiped);

#endif
