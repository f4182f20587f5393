/**
 * @file
 * The ledger: counters and receivers' positions, in a mapped file beside the ring.
 *
 * Both halves of the daemon write it with no lock and no system call, and it outlives either. The
 * cache copies it to the store, from which it is made again after a reboot.
 */
#ifndef YEV_STATS_LEDGER_H
#define YEV_STATS_LEDGER_H

#include "base/file.h"
#include "base/shared.h"
#include "record/entry.h"
#include "record/notice.h"

#define LEDGER_MAGIC UINT32_C(0x6c766579) /* "yevl" */
#define MAIN_RECEIVER "main"

enum {
    LEDGER_VERSION = 1,
    LEDGER_RECEIVERS_MOST = 1024,
    RECEIVER_NAME_BYTES = 128,
    LATENCY_BUCKETS = 264, /**< See stats/latency.h. */
};

/** What is counted. The numbers are stored, so a new one goes at the end. */
enum tally {
    TALLY_SENT,
    TALLY_CACHED,
    TALLY_SUPPRESSED,
    TALLY_RESENT,
    TALLY_INVALID,
    TALLY_MALFORMED,
    TALLY_CONNECTS,
    TALLY_CONNECTIONS_ENDED,
    TALLY_CONNECTED_MS, /**< Over the connections that have ended, as are the next two. */
    TALLY_CONNECTED_LEAST_MS,
    TALLY_CONNECTED_MOST_MS,
    TALLY_CURRENT_MS, /**< The age of the oldest connection that has not. */
    TALLY_AWAY_MS,
    TALLY_STARTS,
    TALLY_RUNTIME_MS,
    TALLY_TICKED_NS, /**< When, by the wall clock, the durations were last brought up to date. */
    TALLY_LATENCY_SUM_US,
    TALLY_LATENCY_LEAST_US,
    TALLY_LATENCY_MOST_US,
    TALLY_SONIC_REPLAY, /**< A stamp: see sonic/replay.h. */
    TALLY_FOLLOWED,     /**< The hash of the name of the identity's `main` that is counted, or 0. */
    TALLY_UPSTREAM_ORIGIN, /**< On a relay: that of the device's stream, or 0 until it is known. */
    TALLY_UPSTREAM_DOWN,
    TALLY_UPSTREAM_CONNECTS,
    TALLY_UPSTREAM_MISSED,
    TALLY_UNSERVED,
    TALLY_MISSED = 48,  /**< One for each loss_cause. */
    TALLY_LATENCY = 64, /**< One for each bucket. */
    TALLIES = TALLY_LATENCY + LATENCY_BUCKETS,
};

/** Whether it changes with time alone. */
static inline bool tally_is_clock(unsigned tally)
{
    return tally == TALLY_CURRENT_MS || tally == TALLY_AWAY_MS || tally == TALLY_RUNTIME_MS ||
           tally == TALLY_TICKED_NS;
}

enum receiver_state {
    RECEIVER_UNUSED,
    RECEIVER_AWAY,
    RECEIVER_CONNECTED, /**< Over gNMI. This and the next are the two sides. */
    RECEIVER_LOCAL,     /**< Through libyev. */
};

/** What is kept of a receiver. */
struct receiver_marks {
    struct position saved; /**< Where it resumes. */
    struct position sent;  /**< The furthest that it has ever been sent. */
    int64_t seen_ns;       /**< When it last connected or left. */
    uint64_t tally;        /**< A local subscriber's at `saved`, or 0. It is not in the store. */
};

struct ledger_receiver {
    shared_word state; /**< Whoever takes it out of RECEIVER_AWAY does so by compare-and-swap. */
    shared_word name[SHARED_WORDS(RECEIVER_NAME_BYTES)];
    struct shared_value marks;
};

struct ledger_file {
    uint32_t magic, version;
    int64_t origin;             /**< As in the ring. */
    shared_word receiver_count; /**< No slot from this one on has ever been used. */
    shared_word damaged_store;  /**< The inode of a store in which a reader has met damage. */
    shared_word tallies[TALLIES];
    struct ledger_receiver receivers[LEDGER_RECEIVERS_MOST];
};
_Static_assert(sizeof(struct ledger_file) == 281184, "the ledger's format");

struct ledger {
    struct mapping mapping;
    struct ledger_file *file;
    bool is_writable;
    _Atomic unsigned sides; /**< A bit for each that this process serves. */
};
#define LEDGER_CLOSED ((struct ledger){.mapping = MAPPING_NONE})

int ledger_create(struct ledger *ledger, const char *path, int64_t origin);

/** It fails as ring_open() does. */
int ledger_open(struct ledger *ledger, const char *path, bool writable);
void ledger_close(struct ledger *ledger);

static inline uint64_t ledger_get(const struct ledger *ledger, unsigned tally)
{
    return atomic_load_explicit(&ledger->file->tallies[tally], memory_order_relaxed);
}

static inline void ledger_set(struct ledger *ledger, unsigned tally, uint64_t value)
{
    atomic_store_explicit(&ledger->file->tallies[tally], value, memory_order_relaxed);
}

static inline void ledger_add(struct ledger *ledger, unsigned tally, uint64_t count)
{
    atomic_fetch_add_explicit(&ledger->file->tallies[tally], count, memory_order_relaxed);
}

/** No receiver has a slot from this one on. */
static inline size_t ledger_receiver_slots(const struct ledger *ledger)
{
    uint64_t count = ledger->file->receiver_count;
    return count < LEDGER_RECEIVERS_MOST ? (size_t)count : LEDGER_RECEIVERS_MOST;
}

/** A copy of one slot. */
struct receiver_record {
    size_t slot;
    bool is_connected;
    char name[RECEIVER_NAME_BYTES];
    struct receiver_marks marks;
};

/** @return false if the slot is unused. */
bool ledger_get_receiver(const struct ledger *ledger, size_t slot, struct receiver_record *record);

/** Copy the next receiver from @p *slot on, which starts as 0. @return false after the last. */
bool ledger_next_receiver(const struct ledger *ledger, size_t *slot,
                          struct receiver_record *record);

bool ledger_find_receiver(const struct ledger *ledger, const char *name,
                          struct receiver_record *record);

/**
 * Serve one side, RECEIVER_CONNECTED or RECEIVER_LOCAL, and disconnect what its last server left.
 * The two may be in different processes. One thread at a time may connect, disconnect and move a
 * side's receivers.
 */
void ledger_take_side(struct ledger *ledger, enum receiver_state side);
void ledger_leave_side(struct ledger *ledger, enum receiver_state side);

/**
 * Mark a receiver as connected on @p side, adding it at the stream's origin if it is new.
 *
 * @retval YEV_EBUSY  It is connected on the other side, whose server is running.
 * @retval YEV_EFULL  It is new, and there are @p most already, apart from the main receiver.
 */
int ledger_claim(struct ledger *ledger, enum receiver_state side, const char *name, size_t most,
                 struct receiver_record *record);

static inline int ledger_connect(struct ledger *ledger, const char *name, size_t most,
                                 struct receiver_record *record)
{
    return ledger_claim(ledger, RECEIVER_CONNECTED, name, most, record);
}

void ledger_disconnect(struct ledger *ledger, size_t slot);
void ledger_move(struct ledger *ledger, size_t slot, const struct receiver_marks *marks);

/**
 * Any process may do this at any time.
 *
 * @retval YEV_ENOENT  There is no such receiver.
 * @retval YEV_EBUSY   It is connected.
 */
int ledger_forget(struct ledger *ledger, const char *name);

/** The stamp up to which every receiver has been sent. */
int64_t ledger_horizon(const struct ledger *ledger);

#endif
