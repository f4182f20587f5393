/**
 * @file
 * The ring's one writer. It stamps and numbers entries, and commits them in batches.
 *
 * A commit makes entries visible and records how far their publisher has come, in one step. So
 * whenever the daemon dies, each event is either in the ring and known to be, or neither.
 */
#ifndef YEV_RING_WRITER_H
#define YEV_RING_WRITER_H

#include "ring/hold.h"
#include "ring/ring.h"

struct ring_writer;

/** Take over the ring, and finish the commit in which its last writer died, if it did. */
int ring_writer_open(struct ring *ring, struct ring_writer **out);
void ring_writer_close(struct ring_writer *writer);

struct ring_item {
    struct record record; /**< No longer than ring_most_record_bytes(). */
    uint32_t missed;      /**< As in `struct entry`. */
    int64_t published_ns;
    uint16_t publisher; /**< Or RING_NONE. */
    uint64_t sequence;  /**< The last of the publisher's numbers that this accounts for. */
    bool continues;     /**< As in `struct entry`. */
};

/** Add an entry to the batch. This commits by itself when it must, and may wait for a hold. */
void ring_append(struct ring_writer *writer, const struct ring_item *item);

/**
 * Make room for @p count records of @p bytes in all, so that appending them for one publisher needs
 * no commit between them. @return false if the ring is too small for that.
 */
bool ring_reserve(struct ring_writer *writer, uint64_t count, uint64_t bytes, uint64_t longest);

/** As ring_append(), for an entry of another ring, which keeps its stamp. */
void ring_append_copy(struct ring_writer *writer, const struct entry *entry, uint16_t publisher);

/** Commit the batch, if there is one, and wake the readers. */
void ring_commit(struct ring_writer *writer);

/** On a relay: commit, and let readers know that no entry with a stamp up to @p stamp will come. */
void ring_advance_clock(struct ring_writer *writer, int64_t stamp);

/* Any thread may call these. */

/** Have the next ring_commit() give up the entries before @p before, and wipe their payloads. */
void ring_purge(struct ring_writer *writer, uint64_t before);
bool ring_is_purged(const struct ring_writer *writer);

/** Once this returns, the writer keeps what the ring still has from entry @p next on. */
void ring_hold_add(struct ring_writer *writer, struct ring_hold *hold, uint64_t next);
void ring_hold_remove(struct ring_writer *writer, struct ring_hold *hold);

/** Hold from entry @p next on, or with UINT64_MAX, let go. */
void ring_hold_move(struct ring_writer *writer, struct ring_hold *hold, uint64_t next);

/** Call @p visit for each hold, none of which can be added, moved or removed meanwhile. */
void ring_holds_visit(struct ring_writer *writer,
                      void (*visit)(void *context, const struct ring_hold *hold), void *context);

/** How full the ring is, in percent, of entries from @p next on. For the writer's thread alone. */
unsigned ring_fill_percent(const struct ring_writer *writer, uint64_t next);

#endif
