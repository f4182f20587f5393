/**
 * @file
 * Read events straight from the daemon's shared memory, with no copy and no system call.
 *
 * This is all inline, for C11 or C++11 with GCC or Clang, and needs only libc. Under a strict
 * `-std=c…`, define _DEFAULT_SOURCE.
 *
 * An entry is a descriptor of 64 bytes and a payload. The writer does not know of an iterator, and
 * laps one that is slow; the iterator then says so, and counts what it missed. An iterator that is
 * registered as lossless makes the writer wait instead.
 *
 * <yev/ring_connection.h>, which this includes, has yev_ring_connect() and yev_ring_close().
 *
 * One thread at a time may use an iterator. Threads may share a ring, each with its own iterators,
 * but none may use it during yev_ring_reconnect() or yev_ring_close().
 */
#ifndef YEV_RING_H
#define YEV_RING_H

#include <linux/futex.h>
#include <sys/syscall.h>
#include <yev/ring_connection.h>
#include <yev/ring_event.h>
#include <yev/ring_layout.h>
#include <yev/ring_socket.h>

enum yev_ring_result {
    YEV_RING_READY,
    YEV_RING_NOT_READY,   /**< There is nothing new. */
    YEV_RING_GAP,         /**< The next entry has been overwritten: call yev_iterator_reset(). */
    YEV_RING_TOO_LONG,    /**< The payload needs a larger buffer: see the descriptor's `length`. */
    YEV_RING_DAEMON_GONE, /**< The daemon has ended: call yev_ring_reconnect(). */
    YEV_RING_EVICTED,     /**< The iterator held the writer too long, and is no longer lossless. */
};

enum yev_ring_end {
    YEV_RING_OLDEST, /**< Before the oldest entry that the ring holds. */
    YEV_RING_NEWEST, /**< After the newest: only what comes from now on. */
};

struct yev_iterator {
    struct yev_ring *ring;
    uint64_t next;                /**< The sequence of the entry to read. */
    struct yev_position position; /**< Before that entry. */
    uint64_t missed;              /**< The events that resets have passed over. */
    uint64_t mapping;
    const char *next_payload; /**< A guess, for prefetching. */
    bool is_registered;
};

/* Iterating. */

/**
 * Move to one end of the ring, though never back.
 *
 * @return How many events that passes over, which are also added to `missed`.
 */
static inline uint64_t yev_iterator_reset(struct yev_iterator *iterator, enum yev_ring_end end)
{
    struct yev_position was = iterator->position;
    struct yev_ring_place place =
        yev_map_find(&iterator->ring->map, end == YEV_RING_NEWEST ? INT64_MAX : was.stamp);
    uint64_t passed = place.before.ordinal > was.ordinal ? place.before.ordinal - was.ordinal : 0;

    iterator->next = place.sequence;
    iterator->position = place.before;
    if (place.stamp != INT64_MAX) {
        iterator->position.stamp = place.stamp - 1;
    }
    iterator->mapping = iterator->ring->mappings;
    iterator->missed += passed;
    return passed;
}

/** A new iterator. It holds nothing, so it needs no closing. */
static inline struct yev_iterator yev_ring_iterate(struct yev_ring *ring, enum yev_ring_end end)
{
    struct yev_iterator iterator = {ring, 0, {0, 0, 0}, 0, 0, (const char *)ring->map.payloads,
                                    false};
    yev_iterator_reset(&iterator, end);
    iterator.missed = 0;
    return iterator;
}

/** The ring is in a new file: find the same place there. */
static inline void yev_iterator_relocate(struct yev_iterator *iterator)
{
    struct yev_ring_place place = yev_map_find(&iterator->ring->map, iterator->position.stamp);

    /* No ring holds entry 0, so that reads as a gap. */
    iterator->next = place.before.ordinal <= iterator->position.ordinal ? place.sequence : 0;
    iterator->mapping = iterator->ring->mappings;
}

/**
 * Have `yev status` list the iterator under @p name, with its lag. A ring has one such iterator.
 *
 * If @p hold_ms is not 0 it is lossless: the writer overwrites nothing from its position on, and
 * the entry that it read last stays valid until its next call. One that keeps the writer waiting
 * for that long, or for the daemon's `reader-hold` if that is less, is evicted. It may then
 * register again.
 *
 * @return 0, or a negative errno: -EINVAL unless @p name is 1 to 31 bytes of printable text, and
 *         -EPERM for a lossless one unless the process is an administrator's.
 */
static inline int yev_iterator_register(struct yev_iterator *iterator, const char *name,
                                        uint32_t hold_ms)
{
    struct yev_ring *ring = iterator->ring;
    struct yev_ring_message before = ring->registration;

    if (strlen(name) >= sizeof before.name) {
        return -EINVAL;
    }
    if (iterator->mapping != ring->mappings) {
        yev_iterator_relocate(iterator);
    }
    ring->registration = yev_message(YEV_RING_REGISTER);
    ring->registration.next = iterator->next;
    ring->registration.hold_ms = hold_ms;
    memcpy(ring->registration.name, name, strlen(name));

    int status = yev_ring_send_registration(ring);
    if (status == 0) {
        iterator->is_registered = true;
    } else {
        ring->registration = before;
    }
    return status;
}

/**
 * Tell the daemon that all before `next` is read: at each eighth of the ring, and as time goes.
 *
 * @return false the first time that a lossless iterator finds it gone.
 */
static inline bool yev_iterator_heartbeat(struct yev_iterator *iterator)
{
    struct yev_ring *ring = iterator->ring;
    if (iterator->next <= ring->registration.next) {
        return true;
    }
    int64_t now_ms = yev_clock_ms(CLOCK_MONOTONIC_COARSE);
    if (now_ms - ring->reported_ms < (ring->registration.hold_ms > 0 ? 10 : 250) &&
        iterator->next - ring->registration.next < ring->map.descriptor_count / 8 &&
        ring->unreported_bytes < ring->map.payload_bytes / 8) {
        return true;
    }
    struct yev_ring_message heartbeat = yev_message(YEV_RING_HEARTBEAT);
    heartbeat.next = iterator->next;
    /* The reads of what is given up must be over before the writer hears. It acquires by a lock. */
    __atomic_thread_fence(__ATOMIC_RELEASE);
    int status = yev_socket_send(ring->socket, &heartbeat);
    if (status == -EAGAIN) {
        return true;
    }
    bool is_news = status != 0 && ring->registration.hold_ms > 0 && !ring->is_known_gone;
    ring->is_known_gone = status != 0;
    ring->registration.next = iterator->next;
    ring->unreported_bytes = 0;
    ring->reported_ms = now_ms;
    return !is_news;
}

/** As yev_iterator_try_next(), but it does not move on. */
static inline enum yev_ring_result yev_iterator_look(struct yev_iterator *iterator,
                                                     struct yev_descriptor *descriptor)
{
    const struct yev_ring_map *map = &iterator->ring->map;

    if (iterator->mapping != iterator->ring->mappings) {
        yev_iterator_relocate(iterator);
    }
    if (iterator->is_registered && !yev_iterator_heartbeat(iterator)) {
        return YEV_RING_DAEMON_GONE;
    }
    bool is_there = yev_map_has(map, iterator->next);
    if (is_there) {
        *descriptor = yev_map_peek(map, iterator->next);
    }
    if (!yev_map_is_intact(map, iterator->next)) {
        return YEV_RING_GAP;
    }
    return is_there ? YEV_RING_READY : YEV_RING_NOT_READY;
}

static inline void yev_iterator_pass(struct yev_iterator *iterator,
                                     const struct yev_descriptor *descriptor)
{
    iterator->next++;
    iterator->position = descriptor->position;
    if (iterator->is_registered) {
        iterator->ring->unreported_bytes += descriptor->length;
    }
}

/**
 * Copy the next descriptor and move on.
 *
 * @return YEV_RING_READY, _NOT_READY or _GAP. A lossless iterator also gets _DAEMON_GONE, once and
 *         perhaps with entries still to read, so that the next daemon need not wait long for it.
 */
static inline enum yev_ring_result yev_iterator_try_next(struct yev_iterator *iterator,
                                                         struct yev_descriptor *descriptor)
{
    enum yev_ring_result result = yev_iterator_look(iterator, descriptor);
    if (result == YEV_RING_READY) {
        yev_iterator_pass(iterator, descriptor);
    }
    return result;
}

/**
 * Sleep until there is something to try for, for up to @p timeout_ms (negative: without limit).
 *
 * Once all is read, it tells within a quarter of a second that the daemon has ended.
 *
 * @return YEV_RING_READY, _GAP, _DAEMON_GONE, _EVICTED, or _NOT_READY at the timeout or a signal.
 */
static inline enum yev_ring_result yev_iterator_wait(struct yev_iterator *iterator, int timeout_ms)
{
    struct yev_ring *ring = iterator->ring;
    int64_t deadline_ms = yev_clock_ms(CLOCK_MONOTONIC) + timeout_ms;
    struct yev_descriptor descriptor;
    struct yev_ring_message news;

    for (bool is_orphaned = false;;) {
        if (iterator->is_registered && yev_socket_receive(ring->socket, 0, &news, NULL) == 0 &&
            news.kind == YEV_RING_EVICT) {
            ring->registration.hold_ms = 0;
            return YEV_RING_EVICTED;
        }
        /* Acquire: the bell changes after a commit, so the look sees all that this ring was for. A
         * later commit changes it again, and the kernel then refuses to sleep. */
        uint32_t bell = YEV_LOAD(&ring->map.file->header.bell, ACQUIRE);
        enum yev_ring_result result = yev_iterator_look(iterator, &descriptor);
        if (result != YEV_RING_NOT_READY || is_orphaned) {
            return result != YEV_RING_NOT_READY ? result : YEV_RING_DAEMON_GONE;
        }
        if ((is_orphaned = yev_ring_is_orphaned(ring))) {
            continue;
        }
        /* A daemon that is killed rings no bell, so the socket is looked at four times a second. */
        int64_t left_ms = timeout_ms < 0 ? 250 : deadline_ms - yev_clock_ms(CLOCK_MONOTONIC);
        const long nap[2] = {0, (long)(left_ms < 250 ? left_ms : 250) * 1000000};
        if (left_ms <= 0 ||
            (syscall(SYS_futex, &ring->map.file->header.bell, FUTEX_WAIT, bell, nap, NULL, 0) < 0 &&
             errno == EINTR)) {
            return YEV_RING_NOT_READY;
        }
    }
}

/* Payloads. */

/**
 * The payload where it lies: `length` bytes, in the ring or in @p descriptor. The writer may
 * overwrite them at any time, so trust nothing drawn from them before yev_payload_check().
 * NULL only if the file is damaged.
 */
static inline const char *yev_payload_peek(const struct yev_ring *ring,
                                           const struct yev_descriptor *descriptor)
{
    return descriptor->length <= YEV_RING_INLINE_BYTES
               ? descriptor->payload.bytes
               : (const char *)yev_map_payload(&ring->map, descriptor);
}

/** Whether the payload was intact during all reads of it so far. An inline one always is. */
static inline bool yev_payload_check(const struct yev_ring *ring,
                                     const struct yev_descriptor *descriptor)
{
    return descriptor->length <= YEV_RING_INLINE_BYTES ||
           yev_map_is_intact(&ring->map, descriptor->sequence);
}

/** Copy the payload, or its first @p size bytes. @return false if it has been overwritten. */
static inline bool yev_payload_memcpy(const struct yev_ring *ring,
                                      const struct yev_descriptor *descriptor, void *to,
                                      size_t size)
{
    size = descriptor->length < size ? descriptor->length : size;
    if (descriptor->length <= YEV_RING_INLINE_BYTES) {
        memcpy(to, descriptor->payload.bytes, size);
        return true;
    }
    const yev_word *from = yev_map_payload(&ring->map, descriptor);
    if (from) {
        yev_copy_words(to, from, size);
    }
    return from && yev_payload_check(ring, descriptor);
}

/**
 * Copy the next descriptor and its payload, and move on only if both are whole.
 *
 * @return As yev_iterator_try_next(), or YEV_RING_TOO_LONG.
 */
static inline enum yev_ring_result yev_iterator_try_full(struct yev_iterator *iterator,
                                                         struct yev_descriptor *descriptor,
                                                         void *payload, size_t size)
{
    enum yev_ring_result result = yev_iterator_look(iterator, descriptor);
    if (result == YEV_RING_NOT_READY) {
        /* The payload is written first, so fetching it now overlaps the two cache misses. */
        __builtin_prefetch(iterator->next_payload);
        __builtin_prefetch(iterator->next_payload + 64);
    }
    if (result != YEV_RING_READY) {
        return result;
    }
    if (descriptor->length > size) {
        return YEV_RING_TOO_LONG;
    }
    if (!yev_payload_memcpy(iterator->ring, descriptor, payload, size)) {
        return YEV_RING_GAP;
    }
    if (descriptor->length > YEV_RING_INLINE_BYTES) {
        iterator->next_payload = yev_payload_peek(iterator->ring, descriptor) + descriptor->length;
    }
    yev_iterator_pass(iterator, descriptor);
    return YEV_RING_READY;
}

#endif
