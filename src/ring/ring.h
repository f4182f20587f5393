/**
 * @file
 * The ring: the newest entries of the stream, in a mapped file that outlives the daemon.
 *
 * It has one writer (ring/writer.h). A reader is only a sequence number, of which the writer knows
 * nothing, so any thread of any process may call these at any time.
 */
#ifndef YEV_RING_RING_H
#define YEV_RING_RING_H

#include "base/file.h"
#include "base/shared.h"
#include "outbox/outbox.h"
#include "record/entry.h"

#include <yev/ring_layout.h>

enum {
    RING_BYTES_LEAST = 8192,
    RING_PUBLISHERS = YEV_RING_PUBLISHERS,
    RING_NONE = YEV_RING_NONE,
};

struct ring {
    struct mapping mapping;
    struct yev_ring_file *file; /**< NULL while it is closed. */
    struct yev_ring_map map;
    int64_t origin;
};
#define RING_CLOSED ((struct ring){.mapping = MAPPING_NONE})

/** The end of the stream. */
struct ring_head {
    uint64_t next; /**< The sequence number that the next entry will have. */
    struct position position;
};

/** Make an empty ring of @p bytes, which goes on from @p head. */
int ring_create(struct ring *ring, const char *path, uint64_t bytes, int64_t origin,
                const struct ring_head *head);

/**
 * @retval YEV_ENOENT    There is none.
 * @retval YEV_EDAMAGED  Its header makes no sense.
 * @retval YEV_EVERSION  A newer yev wrote it.
 */
int ring_open(struct ring *ring, const char *path, bool writable);
void ring_close(struct ring *ring);

/**
 * A relay's entries keep the stamps of its upstream, so it gives out none of its own: its clock is
 * how far upstream has vouched for the stream.
 */
static inline bool origin_is_relayed(int64_t origin)
{
    return origin % 2 != 0;
}

static inline bool ring_is_relayed(const struct ring *ring)
{
    return origin_is_relayed(ring->origin);
}

/** Whether ring_create() with @p bytes would make one like this. */
bool ring_has_size(const struct ring *ring, uint64_t bytes);

/** The longest record that a ring of @p bytes takes. */
uint64_t ring_most_record_bytes(uint64_t bytes);

/** The same for a ring that is open. */
static inline uint64_t ring_record_room(const struct ring *ring)
{
    return ring_most_record_bytes(ring->mapping.size - sizeof *ring->file);
}

struct ring_head ring_head(const struct ring *ring);
uint64_t ring_oldest(const struct ring *ring);

enum ring_result {
    RING_ENTRY,
    RING_NOT_YET,
    RING_GONE, /**< It has been overwritten, or there was no memory to copy it to. */
};

/** Copy an entry. Its record lies in @p scratch, which is cleared first, and in the ring. */
enum ring_result ring_read(const struct ring *ring, uint64_t sequence, struct entry *entry,
                           struct buffer *scratch);

/** Where a stamp falls among the entries that the ring holds. */
struct ring_place {
    uint64_t sequence; /**< Of the first entry after the stamp, which may be yet to come. */
    int64_t stamp;     /**< That entry's, or NEVER if it is yet to come. */
    /** The position before that entry. Its stamp is 0 if the ring no longer knows it. */
    struct position before;
};
struct ring_place ring_find(const struct ring *ring, int64_t stamp);

/** The highest stamp given out. */
int64_t ring_clock(const struct ring *ring);

/** The present, by the stream's time: the stamp that an entry would have if it came now. */
int64_t ring_now(const struct ring *ring);

/**
 * Take a stamp for a message that is not an entry, such as a heartbeat: at least @p least, and
 * below that of the entry @p next. The ring must be writable. A relay can only give the odd one
 * after its clock, whatever @p least is, and gives it again until the clock moves.
 *
 * @return 0 if that entry is already there or on its way.
 */
int64_t ring_claim_stamp(struct ring *ring, uint64_t next, int64_t least);

/** To wait for entries: note the bell, read all that there is, then wait for the bell to change. */
uint32_t ring_bell(const struct ring *ring);
void ring_wait(const struct ring *ring, uint32_t bell, int64_t deadline_ns);

/** Wake all who wait, in every process. The ring must be writable. */
void ring_wake(struct ring *ring);

/* For the rest of src/ring. */

/** Store a commit in one step: no reader waits for it, and a crash leaves the last one whole. */
void ring_store_commit(struct ring *ring, const struct yev_ring_commit *commit);

static inline struct position position_from_ring(struct yev_position position)
{
    return (struct position){position.stamp, position.ordinal, position.lost};
}

static inline struct yev_position position_to_ring(struct position position)
{
    return (struct yev_position){position.stamp, position.ordinal, position.lost};
}

#endif
