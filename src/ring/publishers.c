#include "ring/publishers.h"

#include <xxhash.h>

_Static_assert(sizeof(struct outbox_owner) == sizeof(struct yev_publisher) &&
                   offsetof(struct outbox_owner, pid) == offsetof(struct yev_publisher, pid) &&
                   offsetof(struct outbox_owner, program) == offsetof(struct yev_publisher, name),
               "readers see an owner as a yev_publisher");

struct outbox_owner publisher_owner(const struct yev_ring_publisher *publisher)
{
    struct outbox_owner owner;
    shared_load(&owner, publisher->owner, COUNT_OF(publisher->owner));
    owner.program[sizeof owner.program - 1] = '\0';
    return owner;
}

static size_t bucket_of(const struct runtime_id *id)
{
    return XXH3_64bits(id, sizeof *id) % RING_PUBLISHERS;
}

static uint16_t *chain_of(struct publishers *publishers, uint16_t id)
{
    struct outbox_owner owner = publisher_owner(publishers_at(publishers, id));
    return &publishers->buckets[bucket_of(&owner.id)];
}

static void chain(struct publishers *publishers, uint16_t id)
{
    uint16_t *first = chain_of(publishers, id);
    publishers->links[id] = *first;
    *first = id;
}

static void unchain(struct publishers *publishers, uint16_t id)
{
    uint16_t *link = chain_of(publishers, id);
    while (*link != RING_NONE && *link != id) {
        link = &publishers->links[*link];
    }
    if (*link == id) {
        *link = publishers->links[id];
    }
}

void publishers_init(struct publishers *publishers, struct ring *ring)
{
    uint64_t newest = 0;

    publishers->ring = ring;
    publishers->turn = 0;
    memset(publishers->buckets, 0xff, sizeof publishers->buckets);
    for (unsigned id = 0; id < RING_PUBLISHERS; id++) {
        struct yev_ring_publisher *publisher = publishers_at(publishers, (uint16_t)id);
        if (publisher->since == 0) {
            continue;
        }
        chain(publishers, (uint16_t)id);
        if (publisher->since >= newest) {
            newest = publisher->since;
            publishers->turn = (uint16_t)((id + 1) % RING_PUBLISHERS);
        }
    }
}

uint16_t publishers_find(const struct publishers *publishers, const struct runtime_id *id)
{
    uint16_t found = publishers->buckets[bucket_of(id)];
    for (; found != RING_NONE; found = publishers->links[found]) {
        struct outbox_owner owner = publisher_owner(publishers_at(publishers, found));
        if (memcmp(&owner.id, id, sizeof *id) == 0) {
            break;
        }
    }
    return found;
}

uint16_t publishers_add(struct publishers *publishers, const struct outbox_owner *owner,
                        uint64_t sequence, uint64_t invalid)
{
    for (unsigned tries = 0; tries < RING_PUBLISHERS; tries++) {
        uint16_t id = publishers->turn;
        struct yev_ring_publisher *publisher = publishers_at(publishers, id);

        publishers->turn = (uint16_t)((id + 1) % RING_PUBLISHERS);
        if (publisher->since != 0 && publisher->is_live) {
            continue;
        }
        unchain(publishers, id);

        /* Unused while it changes: neither a reader nor the next daemon sees half of each owner. */
        publisher->since = 0;
        atomic_thread_fence(memory_order_release);
        shared_store(publisher->owner, owner, sizeof *owner);
        publisher->sequence = sequence;
        publisher->invalid = invalid;
        publisher->is_live = true;
        publisher->since = ring_head(publishers->ring).next;
        chain(publishers, id);
        return id;
    }
    return RING_NONE;
}
