/**
 * @file
 * Taking over a ring that an earlier daemon left. Nothing may be writing to it.
 */
#ifndef YEV_RING_SALVAGE_H
#define YEV_RING_SALVAGE_H

#include "ring/ring.h"

/**
 * Check every entry, and finish the last commit. Readers trust a ring that has passed.
 *
 * @retval YEV_EDAMAGED  The message names @p path and the fault.
 */
int ring_verify(struct ring *ring, const char *path);

/** The stamp of the last entry that a ring of @p ring_bytes could not take, or 0. */
int64_t ring_last_too_long(const struct ring *ring, uint64_t ring_bytes);

/**
 * Move what @p from knows into the new ring @p to: its publishers, its clock, and as many as fit of
 * its entries from @p first on.
 */
int ring_carry_over(const struct ring *from, uint64_t first, struct ring *to);

#endif
