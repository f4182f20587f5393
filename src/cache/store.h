/**
 * @file
 * Writing the store: the log, last incidences, positions and counters, in one transaction.
 */
#ifndef YEV_CACHE_STORE_H
#define YEV_CACHE_STORE_H

#include "cache/latest.h"

/** Of the log. Whichever is reached first takes out the oldest entries. */
struct store_limits {
    uint64_t events, bytes;
    int64_t age_ns; /**< 0 for none. */
};

/** What is to be stored. */
struct store_sources {
    const struct ring *ring;
    struct ledger *ledger;
    struct latest *latest;
};

struct store;

/**
 * Make the directory if it is missing, and lock it through @p *fd, which starts as -1 and which the
 * caller closes. Calling it again takes the lock on a directory that has been replaced.
 *
 * @retval YEV_EBUSY  Another daemon uses the directory.
 */
int store_lock(const char *state_dir, int *fd);

/**
 * Open the store in a directory that is locked, or make it.
 *
 * @retval YEV_EVERSION  A newer yev wrote the store.
 * @retval YEV_EDAMAGED  It is damaged, or is of another stream than the ring.
 */
int store_open(const char *state_dir, const struct store_sources *sources,
               const struct store_limits *limits, struct store **out);
void store_close(struct store *store);

/** Rename a store that is not open, and add its new name to the current message. */
int store_set_aside(const char *state_dir);

/** The first entry of the ring that is not stored. */
uint64_t store_next(const struct store *store);

/** Whether there is anything to commit but the passing of time. */
bool store_is_behind(const struct store *store);

enum commit_kind {
    COMMIT_QUICK,   /**< It survives the daemon's death, but perhaps not a power cut. */
    COMMIT_DURABLE, /**< It waits for the disk, and so covers the quick ones before it too. */
    COMMIT_FINAL,   /**< Durable, and the last before a clean stop. */
};

/** A new record for a stored event. */
struct amendment {
    int64_t stamp;
    struct buffer record; /**< Sound, and of the same source and tag. */

    bool is_found;
    bool is_wiped; /**< The old record is nowhere in the store's files. */
};

/** Store all that is new, and @p amendment unless it is NULL. After a failure, close the store. */
int store_commit(struct store *store, enum commit_kind kind, struct amendment *amendment);

#endif
