/**
 * @file
 * The bytes of the ring file, and the few loads that read them safely. Include <yev/ring.h>.
 *
 * Entry n, counting from 1, has descriptor n modulo their number. It is there once that descriptor
 * holds n, and for as long as `oldest` has not passed n. The writer raises `oldest` before it
 * overwrites a descriptor or a payload, so one look at it after a copy vouches for both.
 *
 * The orderings are those of the C11 memory model, not of one processor. On x86 they only restrain
 * the compiler; on ARM they become the barriers without which loads would pass each other.
 */
#ifndef YEV_RING_LAYOUT_H
#define YEV_RING_LAYOUT_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
#define YEV_SHARED(type) type
#define YEV_LOAD(word, order) __atomic_load_n(word, __ATOMIC_##order)
#else
#include <stdatomic.h>
#define YEV_SHARED(type) _Atomic type
#define YEV_LOAD(word, order) atomic_load_explicit(word, __ATOMIC_##order)
#endif
#define YEV_ALIGNED(bytes) __attribute__((aligned(bytes)))

#define YEV_RING_MAGIC UINT32_C(0x67766579) /* "yevg" */

enum {
    YEV_RING_VERSION = 1,
    YEV_RING_TYPES = 1024,
    YEV_RING_PUBLISHERS = 4096,
    /** As a type: the payload starts with source NUL tag NUL. As a publisher: the daemon. */
    YEV_RING_NONE = 0xffff,
    YEV_RING_INLINE_BYTES = 16,
};

/** A descriptor's flags. A reader ignores those that it does not know. */
enum {
    YEV_RING_IS_MISSED = 1, /**< A `yev-events:missed`, for events that never reached the daemon. */
    YEV_RING_CONTINUES = 2, /**< The next entry is of the same batch. */
};

typedef YEV_SHARED(uint64_t) yev_word;

/** A place in the stream: just after the entry with this stamp. */
struct yev_position {
    int64_t stamp;    /**< Nanoseconds since 1970, unique and rising. An event's id. */
    uint64_t ordinal; /**< Events published up to here. */
    uint64_t lost;    /**< Those of them that never entered the stream. */
};

struct yev_descriptor {
    uint64_t sequence;
    struct yev_position position;
    uint32_t length; /**< Of the payload, which holds the parameters. */
    /** Under YEV_RING_IS_MISSED, how many events. Else microseconds from publish to stamp. */
    uint32_t detail;
    uint16_t type, publisher; /**< Ids in the file's two tables. */
    uint32_t flags;
    union {
        char bytes[YEV_RING_INLINE_BYTES]; /**< A payload that fits. */
        uint64_t offset;                   /**< Ever rising. No payload crosses the buffer's end. */
    } payload;
};
static_assert(sizeof(struct yev_descriptor) == 64, "the ring's format");

/** Source NUL tag NUL. It never changes once it is counted in `type_count`. */
struct yev_ring_type {
    char name[128];
};

struct yev_publisher {
    uint8_t runtime_id[16];
    int32_t pid;
    char name[28];
};

struct yev_ring_publisher {
    yev_word since; /**< The first entry for which the id means this owner. 0: unused. */
    yev_word owner[sizeof(struct yev_publisher) / 8];
    yev_word sequence; /**< The last of its numbers that has entered the stream. */
    yev_word invalid;  /**< Its count of invalid events, as far as the counters have it. */
    yev_word is_live;
};
static_assert(sizeof(struct yev_ring_publisher) == 80, "the ring's format");

/**
 * The last commit. Storing it is the one step that commits; descriptors' sequences and the
 * publisher's follow from it, and a writer that finds them missing after a crash stores them again.
 */
struct yev_ring_commit {
    uint64_t next;
    struct yev_position position;
    uint64_t payload_head;
    uint64_t publisher, publisher_sequence;
};

struct yev_ring_header {
    uint32_t magic, version;
    uint64_t descriptor_count; /**< A power of two. */
    uint64_t payload_bytes;
    /** A stamp before the stream's first, which also tells streams apart. A relay's is odd. */
    int64_t origin;

    YEV_ALIGNED(64) yev_word oldest;
    yev_word type_count;

    /** The highest stamp given out. Odd while the writer has entries that are not committed. */
    YEV_ALIGNED(64) YEV_SHARED(int64_t) clock;
    YEV_SHARED(uint32_t) bell; /**< A futex, changed after each commit. */
    yev_word commit_count;     /**< Its low bit says which of the two holds the last commit. */
    yev_word commits[2][8];
};
static_assert(sizeof(struct yev_ring_header) == 320, "the ring's format");

/** How many events of each type there have been. It is for the daemon's own use. */
struct yev_ring_census {
    yev_word changes; /**< Odd while the rest changes. */
    yev_word since;   /**< The ordinal after which counting began. */
    yev_word next;    /**< The first entry that is not counted. */
    yev_word position[sizeof(struct yev_position) / 8];
    yev_word counts[YEV_RING_TYPES + 1]; /**< The last is for types that have no id. */
};

/** The descriptors follow this, and then the payload buffer. */
struct yev_ring_file {
    struct yev_ring_header header;
    YEV_ALIGNED(4096) struct yev_ring_type types[YEV_RING_TYPES];
    struct yev_ring_publisher publishers[YEV_RING_PUBLISHERS];
    struct yev_ring_census census;
};
static_assert(sizeof(struct yev_ring_file) == 475136, "the ring's format");

/** A mapped ring. The sizes are copies, so nothing written to the file can lead outside it. */
struct yev_ring_map {
    struct yev_ring_file *file;
    yev_word *descriptors, *payloads;
    uint64_t descriptor_count, payload_bytes;
};

static inline uint64_t yev_ring_file_bytes(uint64_t descriptor_count, uint64_t payload_bytes)
{
    return sizeof(struct yev_ring_file) + descriptor_count * sizeof(struct yev_descriptor) +
           payload_bytes;
}

/** @return false if the @p size bytes at @p bytes are not a ring of this version. */
static inline bool yev_map_adopt(struct yev_ring_map *map, void *bytes, uint64_t size)
{
    struct yev_ring_file *file = (struct yev_ring_file *)bytes;
    if (size < sizeof *file) {
        return false;
    }
    uint64_t count = file->header.descriptor_count;
    uint64_t payload_bytes = file->header.payload_bytes;
    if (file->header.magic != YEV_RING_MAGIC || file->header.version != YEV_RING_VERSION ||
        count < 2 || count > size || (count & (count - 1)) != 0 || payload_bytes == 0 ||
        payload_bytes > size || payload_bytes % sizeof(yev_word) != 0 ||
        yev_ring_file_bytes(count, payload_bytes) != size) {
        return false;
    }
    map->file = file;
    map->descriptors = (yev_word *)(void *)(file + 1);
    map->payloads = map->descriptors + count * (sizeof(struct yev_descriptor) / sizeof(yev_word));
    map->descriptor_count = count;
    map->payload_bytes = payload_bytes;
    return true;
}

/** Copy by whole words, in no order. A torn copy is the caller's to detect. */
static inline void yev_copy_words(void *to, const yev_word *from, size_t bytes)
{
    char *at = (char *)to;
    uint64_t word;

    for (; bytes >= sizeof word; at += sizeof word, bytes -= sizeof word) {
        word = YEV_LOAD(from++, RELAXED);
        memcpy(at, &word, sizeof word);
    }
    if (bytes > 0) {
        word = YEV_LOAD(from, RELAXED);
        memcpy(at, &word, bytes);
    }
}

/** Look at a word that vouches for a copy that has just been made. */
static inline uint64_t yev_load_after_copy(const yev_word *word)
{
    /* The writer changes the word, fences, and only then overwrites. This is the other half: if the
     * copy saw one overwritten word, the load sees the change. An acquire load would not do, since
     * it holds back only what follows it, and ARM would let the copy's loads finish later. */
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    return YEV_LOAD(word, RELAXED);
}

static inline yev_word *yev_map_slot(const struct yev_ring_map *map, uint64_t sequence)
{
    return map->descriptors + (sequence & (map->descriptor_count - 1)) *
                                  (sizeof(struct yev_descriptor) / sizeof(yev_word));
}

/** Whether the entry's descriptor is in its slot. */
static inline bool yev_map_has(const struct yev_ring_map *map, uint64_t sequence)
{
    /* Acquire: the writer stores the sequence last, with release. Without this, ARM could load the
     * rest of the descriptor, the payload or the type's name from before that store. */
    return YEV_LOAD(yev_map_slot(map, sequence), ACQUIRE) == sequence;
}

/** Whether all that has been read so far of an entry was still that entry's. */
static inline bool yev_map_is_intact(const struct yev_ring_map *map, uint64_t sequence)
{
    return yev_load_after_copy(&map->file->header.oldest) <= sequence;
}

static inline struct yev_descriptor yev_map_peek(const struct yev_ring_map *map, uint64_t sequence)
{
    struct yev_descriptor descriptor;
    yev_copy_words(&descriptor, yev_map_slot(map, sequence), sizeof descriptor);
    return descriptor;
}

/** Where a payload that is not inline starts. NULL if the descriptor is torn or damaged. */
static inline const yev_word *yev_map_payload(const struct yev_ring_map *map,
                                              const struct yev_descriptor *descriptor)
{
    uint64_t at = descriptor->payload.offset % map->payload_bytes;
    return descriptor->length <= map->payload_bytes - at ? map->payloads + at / sizeof(yev_word)
                                                         : NULL;
}

static inline uint64_t yev_map_oldest(const struct yev_ring_map *map)
{
    /* Acquire: a commit that is read next is then no older than this, and so not behind it. */
    return YEV_LOAD(&map->file->header.oldest, ACQUIRE);
}

static inline struct yev_ring_commit yev_map_commit(const struct yev_ring_map *map)
{
    const struct yev_ring_header *header = &map->file->header;
    struct yev_ring_commit commit;
    uint64_t count;

    do {
        /* Acquire: the writer counts a commit, with release, once it and its entries are whole. */
        count = YEV_LOAD(&header->commit_count, ACQUIRE);
        yev_copy_words(&commit, header->commits[count & 1], sizeof commit);
    } while (yev_load_after_copy(&header->commit_count) != count);
    return commit;
}

/** How many events that never reached the daemon the entry stands for. 0 for an event. */
static inline uint32_t yev_descriptor_missed(const struct yev_descriptor *descriptor)
{
    return descriptor->flags & YEV_RING_IS_MISSED ? descriptor->detail : 0;
}

/** Where a stamp falls among the entries that the ring holds. */
struct yev_ring_place {
    uint64_t sequence; /**< Of the first entry after the stamp, which may be yet to come. */
    int64_t stamp;     /**< That entry's, or INT64_MAX if it is yet to come. */
    /** The position before that entry. Its stamp is 0 if the ring no longer knows it. */
    struct yev_position before;
};

static inline struct yev_ring_place yev_map_search(const struct yev_ring_map *map, uint64_t oldest,
                                                   int64_t stamp)
{
    struct yev_ring_commit head = yev_map_commit(map);
    struct yev_ring_place place = {head.next, INT64_MAX, head.position};

    for (uint64_t low = oldest; stamp < head.position.stamp && low < place.sequence;) {
        uint64_t middle = low + (place.sequence - low) / 2;
        if (yev_map_peek(map, middle).position.stamp <= stamp) {
            low = middle + 1;
        } else {
            place.sequence = middle;
        }
    }
    if (place.sequence < head.next) {
        struct yev_descriptor found = yev_map_peek(map, place.sequence);
        uint32_t missed = yev_descriptor_missed(&found);
        place.stamp = found.position.stamp;
        place.before.stamp =
            place.sequence > oldest ? yev_map_peek(map, place.sequence - 1).position.stamp : 0;
        place.before.ordinal = found.position.ordinal - (missed > 0 ? missed : 1);
        place.before.lost = found.position.lost - missed;
    }
    return place;
}

static inline struct yev_ring_place yev_map_find(const struct yev_ring_map *map, int64_t stamp)
{
    for (;;) {
        uint64_t oldest = yev_map_oldest(map);
        struct yev_ring_place place = yev_map_search(map, oldest, stamp);
        if (place.stamp == INT64_MAX || yev_map_is_intact(map, oldest)) {
            return place;
        }
    }
}

#endif
