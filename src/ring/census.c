#include "ring/census.h"

#include <sched.h>

static uint64_t get(const shared_word *word)
{
    return atomic_load_explicit(word, memory_order_relaxed);
}

static void set(shared_word *word, uint64_t value)
{
    atomic_store_explicit(word, value, memory_order_relaxed);
}

static void begin_change(struct yev_ring_census *census)
{
    set(&census->changes, get(&census->changes) | 1);
    atomic_thread_fence(memory_order_release); /* Whoever sees a new count also sees this. */
}

static void end_change(struct yev_ring_census *census, const struct ring_head *head)
{
    set(&census->next, head->next);
    shared_store(census->position, &head->position, sizeof head->position);
    /* Release: whoever sees it even again sees all of the counts. */
    atomic_store_explicit(&census->changes, get(&census->changes) + 1, memory_order_release);
}

void census_repair(struct ring *ring, const struct ring_head *head)
{
    struct yev_ring_census *census = &ring->file->census;

    if (census->changes % 2 == 0 && census->next >= ring_oldest(ring) &&
        census->next <= head->next) {
        return;
    }
    begin_change(census);
    for (size_t type = 0; type < COUNT_OF(census->counts); type++) {
        set(&census->counts[type], 0);
    }
    set(&census->since, head->position.ordinal);
    end_change(census, head);
}

void census_advance(struct ring *ring, const struct ring_head *head)
{
    struct yev_ring_census *census = &ring->file->census;

    begin_change(census);
    for (uint64_t sequence = get(&census->next); sequence < head->next; sequence++) {
        struct yev_descriptor descriptor = yev_map_peek(&ring->map, sequence);
        shared_word *count =
            &census->counts[descriptor.type < YEV_RING_TYPES ? descriptor.type : YEV_RING_TYPES];
        set(count, get(count) + (yev_descriptor_missed(&descriptor) == 0));
    }
    end_change(census, head);
}

struct census_reading census_read(const struct ring *ring,
                                  bool (*wants)(const void *context, const char *source),
                                  const void *context)
{
    const struct yev_ring_census *census = &ring->file->census;
    uint16_t wanted[YEV_RING_TYPES];
    size_t wanted_count = 0;

    for (uint16_t type = 0;; sched_yield()) {
        /* The names are gone through first, so that the part which must not be torn is short. */
        for (; type < ring->file->header.type_count; type++) {
            if (wants(context, ring->file->types[type].name)) {
                wanted[wanted_count++] = type;
            }
        }
        /* Acquire: pairs with end_change(). */
        uint64_t changes = atomic_load_explicit(&census->changes, memory_order_acquire);
        struct census_reading reading = {.since = get(&census->since),
                                         .untyped = get(&census->counts[YEV_RING_TYPES])};
        shared_load(&reading.position, census->position, COUNT_OF(census->position));
        for (size_t i = 0; i < wanted_count; i++) {
            reading.count += get(&census->counts[wanted[i]]);
        }
        if (changes % 2 == 0 && yev_load_after_copy(&census->changes) == changes &&
            type == ring->file->header.type_count) {
            return reading;
        }
    }
}
