/**
 * @file
 * Running counts of the events of each type, kept in the ring's file.
 *
 * Ordinals say how many events lie between two positions. Two readings of the census say how many
 * of them were of given sources, even after the events themselves are gone.
 */
#ifndef YEV_RING_CENSUS_H
#define YEV_RING_CENSUS_H

#include "ring/ring.h"

/* For the writer. */

/** Begin afresh at @p head, if the census is new, makes no sense, or was left half changed. */
void census_repair(struct ring *ring, const struct ring_head *head);

/** Count the entries up to @p head, which are committed. */
void census_advance(struct ring *ring, const struct ring_head *head);

struct census_reading {
    struct position position; /**< What it is true of: the head, or just behind it. */
    uint64_t count;
    /** Two readings can be compared only if they agree in these. */
    uint64_t since, untyped;
};

/** Count the events whose source is wanted. For any thread of the writer's process. */
struct census_reading census_read(const struct ring *ring,
                                  bool (*wants)(const void *context, const char *source),
                                  const void *context);

#endif
