/**
 * @file
 * The cache sidecar: a thread that reads the ring under a hold, and commits to the store.
 *
 * Nothing live waits for it beyond its hold. When the disk fails it lets go of the ring, keeps
 * trying, and goes on from the oldest entry that is still there.
 */
#ifndef YEV_CACHE_CACHE_H
#define YEV_CACHE_CACHE_H

#include "access/group.h"
#include "cache/store.h"
#include "ring/writer.h"

struct cache_options {
    const char *state_dir;
    struct store_sources sources; /**< It keeps `latest` following the ring. */
    struct ring_writer *writer;
    struct store_limits limits;
    int64_t hold_ns;
    struct group_id readers; /**< It is given the store's files. */
};

struct cache;

/**
 * The thread opens the store, so a disk that fails or stalls is no failure here.
 *
 * @retval YEV_EBUSY  Another daemon uses the state directory.
 */
int cache_open(const struct cache_options *options, struct cache **out);

/** Commit what is left, and stop. Nothing may be writing to the ring. */
void cache_close(struct cache *cache);

/**
 * Store all that the ring has, give the event at @p stamp a new record, and wait for that. One
 * thread at a time may call this. The ring's own copy is not changed.
 *
 * @retval YEV_ENOENT  There is no such event.
 * @retval YEV_EBUSY   It is amended, but the old record may still be in the store's files.
 */
int cache_amend(struct cache *cache, int64_t stamp, const struct record *record,
                int64_t deadline_ns);

struct cache_news {
    const char *state; /**< As for notice_cache_state(). */
    char reason[ERROR_MAX_BYTES];
};

/** Call this a few times a second. @return Whether the cache's state has changed since. */
bool cache_poll(struct cache *cache, struct cache_news *news);

#endif
