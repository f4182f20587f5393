/**
 * @file
 * The log, newest first: the ring, and then the store.
 *
 * A descent is only a few numbers, so any number of them can take turns at one pager, and a step
 * does a bounded amount of work wherever it starts. Unlike the rest of src/stream, a step may wait
 * for the disk.
 */
#ifndef YEV_STREAM_PAGER_H
#define YEV_STREAM_PAGER_H

#include "cache/archive.h"
#include "filter/filter.h"
#include "stream/selection.h"
#include "stream/stream.h"

/** Start from `{ring, {state_dir, ledger}}`. One thread at a time may use it. */
struct pager {
    const struct ring *ring;
    struct archive archive;
    struct buffer payload, entries, notice;
};

void pager_free(struct pager *pager);

/** The stamps at the ends of the log, or 0 if it is empty. */
int64_t pager_newest(struct pager *pager);
int64_t pager_oldest(struct pager *pager);

/**
 * The entries with stamps between `after` and `before` that both the selection and the filter
 * match. A `yev-events:missed` always does, and one stands for each hole within the log.
 */
struct descent {
    const struct selection *selection;
    const struct filter *filter; /**< May be NULL. */
    int64_t after, before;       /**< `before` falls as the descent goes on. */

    /** Is given each, and returns false to end the descent. The record is valid in the call. */
    bool (*take)(void *context, int64_t stamp, const struct record *record);
    void *context;

    struct position above; /**< Just before the oldest entry met so far. Start it from `{0}`. */
    bool is_cut_short;     /**< It has ended at `before` because the store could not be read. */
};

/** @return STEP_BUSY or STEP_END. */
enum step pager_descend(struct pager *pager, struct descent *descent);

#endif
