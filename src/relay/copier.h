/**
 * @file
 * From upstream's bundles to entries in a relay's ring. It does no I/O.
 *
 * The ring's last stamp is the relay's only cursor, and a batch enters in one commit. So whenever
 * the relay dies, it asks for what follows that stamp and has each event once.
 */
#ifndef YEV_RELAY_COPIER_H
#define YEV_RELAY_COPIER_H

#include "bundle/bundle.h"
#include "ring/writer.h"
#include "stats/ledger.h"

/** Start with the first five set, and the rest zero. */
struct copier {
    struct ring *ring;
    struct ring_writer *writer;
    struct ledger *ledger;

    /** Called before a `yev-events:amended` enters. If it fails, so does copier_take(). */
    int (*amend)(void *context, int64_t stamp);
    void *context;

    int64_t last; /**< The stamp of the last entry, in the ring or held. */

    /** The batch that has yet to end: the stamp and the record of each event. */
    struct buffer held;
    uint64_t held_count, held_longest;
    struct buffer notice;

    /** Counts of what a ring too small has cost: events left out, and batches entered in parts. */
    uint64_t too_long, split;
};

/** Prepare for a new call, and forget a batch that is not whole. @return Where to ask from. */
int64_t copier_begin(struct copier *copier);
void copier_free(struct copier *copier);

/**
 * Enter and commit a bundle that has been read. After a failure, the call is of no more use.
 *
 * @retval YEV_EINVAL    Its stream is not one that the relay's can go on with.
 * @retval YEV_EDAMAGED  Its stamps do not follow those before.
 */
int copier_take(struct copier *copier, struct bundle bundle);

#endif
