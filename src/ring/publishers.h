/**
 * @file
 * The ring's table of publishers, which says how far each has come. For the writer's thread alone.
 *
 * Ids are given out in turn, so that one stays unused for as long as it can after its owner goes.
 */
#ifndef YEV_RING_PUBLISHERS_H
#define YEV_RING_PUBLISHERS_H

#include "ring/ring.h"

struct publishers {
    struct ring *ring;
    uint16_t turn;
    uint16_t buckets[RING_PUBLISHERS], links[RING_PUBLISHERS]; /**< Chains, by runtime id. */
};

void publishers_init(struct publishers *publishers, struct ring *ring);

/** @return Its id, or RING_NONE. */
uint16_t publishers_find(const struct publishers *publishers, const struct runtime_id *id);

/** Add one that has come as far as @p sequence. @return RING_NONE if every id is in use. */
uint16_t publishers_add(struct publishers *publishers, const struct outbox_owner *owner,
                        uint64_t sequence, uint64_t invalid);

static inline struct yev_ring_publisher *publishers_at(const struct publishers *publishers,
                                                       uint16_t id)
{
    return &publishers->ring->file->publishers[id];
}

/** Its `program` is a string, whatever the file holds. */
struct outbox_owner publisher_owner(const struct yev_ring_publisher *publisher);

#endif
