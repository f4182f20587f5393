/**
 * @file
 * The last incidence of each event, in memory, in the order of their stamps. It follows the ring
 * and needs no disk. Past its limits, the one that has gone longest without a repeat is forgotten.
 *
 * Any thread may call these.
 */
#ifndef YEV_CACHE_LATEST_H
#define YEV_CACHE_LATEST_H

#include "cache/chunk.h"
#include "ring/ring.h"
#include "stats/ledger.h"

#include <xxhash.h>

/** Equal just for repeats. With 128 bits, chance will not join two distinct events. */
XXH128_hash_t event_identity(const struct record *record, struct buffer *scratch);

enum {
    BOOKMARKS_MOST = 10000
};

/** Bookmarks do not count towards these. */
struct latest_limits {
    uint64_t events, bytes;
};

struct latest;

/** It starts empty and not following: restore it, then resume. */
int latest_open(const struct ring *ring, const struct ledger *ledger,
                const struct latest_limits *limits, struct latest **out);
void latest_close(struct latest *latest);

/** Take what is news in a chunk that latest_read() once gave. */
void latest_restore(struct latest *latest, const void *chunk, size_t length);

/** Follow the ring from the first entry that is news, whatever has gone by unseen. */
void latest_resume(struct latest *latest);

/** The same, but only if nothing has. @return Whether it now follows the ring. */
bool latest_rejoin(struct latest *latest);

/** Catch up with the ring. @return false if that has moved on too far: restore and resume. */
bool latest_follow(struct latest *latest);

/** How far it has followed. */
struct position latest_seen(struct latest *latest);

/** Roughly what a chunk of them all would take. */
uint64_t latest_bytes(struct latest *latest);

/** The stamp of the last incidence of the event that @p record is one of, or 0. */
int64_t latest_find(struct latest *latest, const struct record *record);

/** Replace the record of the incidence at @p stamp; NULL forgets it. @return Whether it is one. */
bool latest_amend(struct latest *latest, int64_t stamp, const struct record *record);

struct latest_scan {
    int64_t after, before; /**< The stamps to read between. `after` moves as they are read. */
    size_t most_bytes;     /**< A page ends at this much, read or passed over. */
    bool (*wants)(const void *context, const struct record *record); /**< NULL wants all. */
    const void *context;

    bool is_done;
    struct position seen; /**< How far the table had followed when the last page was read. */
};

/** Leave the next page in @p chunk. It may have no entries, though more pages follow. */
void latest_read(struct latest *latest, struct latest_scan *scan, struct buffer *chunk);

#endif
