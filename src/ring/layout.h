/**
 * @file
 * The bytes of the ring file: a header, two tables of names, descriptors and payloads.
 *
 * Entry n, counting from 1, has descriptor n modulo their number. It is there once that descriptor
 * holds n, and for as long as `oldest` has not passed n. The writer raises `oldest` before it
 * overwrites a descriptor or a payload, so one look at it after a copy vouches for both.
 */
#ifndef YEV_RING_LAYOUT_H
#define YEV_RING_LAYOUT_H

#include "base/shared.h"
#include "outbox/outbox.h"
#include "record/entry.h"

#define RING_MAGIC UINT32_C(0x67766579) /* "yevg" */

enum {
    RING_VERSION = 1,
    RING_TYPES = 1024,
    RING_PUBLISHERS = 4096,
    RING_NONE = 0xffff, /**< As a type: the payload starts with it. As a publisher: the daemon. */
    RING_INLINE_BYTES = 16,
};

enum {
    RING_IS_MISSED = 1
};

struct ring_descriptor {
    uint64_t sequence;
    struct position position;
    uint32_t length; /**< Of the payload: the record's fields. */
    uint32_t detail; /**< The entry's `missed` under RING_IS_MISSED, else its `transit_us`. */
    uint16_t type, publisher;
    uint32_t flags;
    union {
        char bytes[RING_INLINE_BYTES]; /**< A payload that fits. */
        uint64_t offset;               /**< Ever rising. No payload crosses the buffer's end. */
    } payload;
};
_Static_assert(sizeof(struct ring_descriptor) == 64, "the ring's format");

/** Source NUL tag NUL. It never changes once it is counted in `type_count`. */
struct ring_type {
    char name[128];
};

struct ring_publisher {
    shared_word since; /**< The first entry for which the id means this owner. 0: unused. */
    shared_word owner[SHARED_WORDS(sizeof(struct outbox_owner))];
    shared_word sequence; /**< The last of its numbers that has entered the stream. */
    shared_word invalid;  /**< Its count of invalid events, as far as the counters have it. */
    shared_word is_live;
};
_Static_assert(sizeof(struct ring_publisher) == 80, "the ring's format");

/**
 * The last commit. Storing it is the one step that commits; descriptors' sequences and the
 * publisher's follow from it, and a writer that finds them missing after a crash stores them again.
 */
struct ring_commit {
    uint64_t next;
    struct position position;
    uint64_t payload_head;
    uint64_t publisher, publisher_sequence;
};

struct ring_header {
    uint32_t magic, version;
    uint64_t descriptor_count; /**< A power of two. */
    uint64_t payload_bytes;
    int64_t origin; /**< A stamp before the stream's first, which also tells streams apart. */

    _Alignas(64) shared_word oldest;
    shared_word type_count;

    /** The highest stamp given out. Odd while the writer has entries that are not committed. */
    _Alignas(64) _Atomic int64_t clock;
    _Atomic uint32_t bell; /**< A futex, changed after each commit. */
    struct shared_value commit;
};
_Static_assert(sizeof(struct ring_header) == 320, "the ring's format");

/** Descriptors follow, and then the payload buffer. */
struct ring_file {
    struct ring_header header;
    _Alignas(4096) struct ring_type types[RING_TYPES];
    struct ring_publisher publishers[RING_PUBLISHERS];
    shared_word descriptors[][SHARED_WORDS(sizeof(struct ring_descriptor))];
};
_Static_assert(sizeof(struct ring_file) == 462848, "the ring's format");

#endif
