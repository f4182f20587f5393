/**
 * @file
 * Bringing the ring and the ledger into being, or back, so that they go on from the store.
 *
 * After a crash both are there and are only checked. After a reboot both are made from the store.
 * Call these with RUNDIR_SETTING_UP locked.
 */
#ifndef YEV_CACHE_RECOVER_H
#define YEV_CACHE_RECOVER_H

#include "ring/ring.h"
#include "stats/ledger.h"

struct recovery {
    const char *run_dir, *state_dir;
    uint64_t ring_bytes; /**< For a new ring. */
    bool may_resize;     /**< Whether a sound ring of another size is replaced. */
    bool is_relay;

    struct buffer damage; /**< Strings: a message for each file that was set aside. */
};

/**
 * Open both, after checking and mending them. No broker may be running.
 *
 * @retval YEV_EVERSION  A newer yev wrote one of them, or the store.
 * @retval YEV_EINVAL    The stream is a relay's and the daemon is none, or the reverse.
 */
int recover(struct recovery *recovery, struct ring *ring, struct ledger *ledger);

#endif
