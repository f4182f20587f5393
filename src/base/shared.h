/**
 * @file
 * Memory that one party writes while others read it, and that either may die in the middle of.
 */
#ifndef YEV_BASE_SHARED_H
#define YEV_BASE_SHARED_H

#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

typedef _Atomic uint64_t shared_word;

#define SHARED_WORDS(bytes) (((bytes) + sizeof(uint64_t) - 1) / sizeof(uint64_t))

/* These copy by whole words and order nothing. A torn copy is the caller's to detect. */

static inline void shared_load(void *to, const shared_word *from, size_t words)
{
    for (size_t i = 0; i < words; i++) {
        uint64_t word = atomic_load_explicit(&from[i], memory_order_relaxed);
        memcpy((char *)to + i * sizeof word, &word, sizeof word);
    }
}

/** The last word is filled up with zeros. */
static inline void shared_store(shared_word *to, const void *from, size_t bytes)
{
    const char *at = from;
    uint64_t word;

    for (; bytes >= sizeof word; at += sizeof word, bytes -= sizeof word) {
        memcpy(&word, at, sizeof word);
        atomic_store_explicit(to++, word, memory_order_relaxed);
    }
    if (bytes > 0) {
        word = 0;
        memcpy(&word, at, bytes);
        atomic_store_explicit(to, word, memory_order_relaxed);
    }
}

/**
 * A value of up to 64 bytes that changes in one step. The writer fills the copy that is not in use
 * and then counts, so no reader waits for it, and its death leaves the old value whole.
 */
struct shared_value {
    shared_word changes;
    shared_word copies[2][8];
};

static inline void shared_value_set(struct shared_value *shared, const void *value, size_t bytes)
{
    uint64_t changes = atomic_load_explicit(&shared->changes, memory_order_relaxed) + 1;

    /* A reader that sees any of these words also sees the count that took their copy out of use. */
    atomic_thread_fence(memory_order_release);
    shared_store(shared->copies[changes & 1], value, bytes);
    atomic_store_explicit(&shared->changes, changes, memory_order_release);
}

/** @p bytes is a multiple of eight. */
static inline void shared_value_get(const struct shared_value *shared, void *value, size_t bytes)
{
    uint64_t changes;
    do {
        changes = atomic_load_explicit(&shared->changes, memory_order_acquire);
        shared_load(value, shared->copies[changes & 1], SHARED_WORDS(bytes));
        atomic_thread_fence(memory_order_acquire); /* The copy, then the second look. */
    } while (atomic_load_explicit(&shared->changes, memory_order_relaxed) != changes);
}

#endif
