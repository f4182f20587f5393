#include "stream/window.h"

#include "cache/latest.h"

#include <stdlib.h>

/** At four fifths full, the largest holds more than the default number of last incidences. */
enum {
    SIZE_LEAST = 256,
    SIZE_MOST = 128 * 1024
};

struct window_slot {
    XXH128_hash_t identity;
    int64_t last; /**< 0 in a free slot. */
    uint64_t held_back;
};

void window_free(struct window *window)
{
    free(window->slots);
    buffer_free(&window->scratch);
    *window = (struct window){0};
}

static struct window_slot *find(struct window_slot *slots, size_t size, XXH128_hash_t identity)
{
    for (size_t at = identity.low64;; at++) {
        struct window_slot *slot = &slots[at & (size - 1)];
        if (slot->last == 0 || XXH128_isEqual(slot->identity, identity)) {
            return slot;
        }
    }
}

static bool grow(struct window *window)
{
    size_t size = window->size > 0 ? 2 * window->size : SIZE_LEAST;
    struct window_slot *slots = size <= SIZE_MOST ? calloc(size, sizeof *slots) : NULL;
    if (!slots) {
        return false;
    }
    for (size_t at = 0; at < window->size; at++) {
        if (window->slots[at].last != 0) {
            *find(slots, size, window->slots[at].identity) = window->slots[at];
        }
    }
    free(window->slots);
    window->slots = slots;
    window->size = size;
    return true;
}

bool window_learn(struct window *window, const struct entry *entry)
{
    if (window->count >= window->size / 5 * 4 && !grow(window)) {
        return false;
    }
    XXH128_hash_t identity = event_identity(&entry->record, &window->scratch);
    struct window_slot *slot = find(window->slots, window->size, identity);

    window->count += slot->last == 0;
    *slot = (struct window_slot){identity, entry->position.stamp};
    return true;
}

bool window_judge(struct window *window, const struct entry *entry, uint64_t *duplicates)
{
    *duplicates = 0;
    if (window->count == 0) {
        return true;
    }
    struct window_slot *slot =
        find(window->slots, window->size, event_identity(&entry->record, &window->scratch));
    if (entry->position.stamp < slot->last) {
        slot->held_back++;
        return false;
    }
    *duplicates = slot->held_back;
    slot->held_back = 0;
    return true;
}
