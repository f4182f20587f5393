/**
 * @file
 * Reading the store, from any process, while it is written. These calls wait for the disk.
 *
 * Each opens the file if need be, so an archive outlasts a store that is missing or replaced.
 */
#ifndef YEV_CACHE_ARCHIVE_H
#define YEV_CACHE_ARCHIVE_H

#include "cache/database.h"
#include "cache/latest.h"

/** Start from `{.state_dir = dir}`. One thread at a time may use it. */
struct archive {
    const char *state_dir;
    struct ledger *ledger; /**< If it is set, damage is reported there for the writer to act on. */
    bool is_alone;         /**< There can be no writer, so it need write nothing itself. */
    struct database database;
};

void archive_close(struct archive *archive);

/** It fails as database_open() does. */
int archive_get_state(struct archive *archive, struct store_state *state);

/** Fill a new ledger. */
int archive_restore_ledger(struct archive *archive, struct ledger *ledger);

/** Restore a table that is not following the ring, and resume it. On failure it is resumed too. */
int archive_restore_latest(struct archive *archive, struct latest *latest);

/** Make the incidence at @p stamp what the store has, after another process has amended it. */
int archive_refresh_latest(struct archive *archive, struct latest *latest, int64_t stamp);

/**
 * Leave in @p chunk the log's next entries after the stamp @p after, if it has any. The chunk may
 * start with entries up to @p after or up to @p *trimmed, which are to be passed over.
 */
int archive_read(struct archive *archive, int64_t after, struct buffer *chunk, int64_t *trimmed);

/** The known entries on either side of a time. Start from bracket_around(). */
struct bracket {
    int64_t time;
    struct position below; /**< After the last that is earlier than `time`. */
    struct position above; /**< Before the first that is not. With none known, stamped NEVER. */
};

struct bracket bracket_around(int64_t time, const struct ring *ring);

/** Narrow it with what the log and its trail know. */
int archive_narrow(struct archive *archive, struct bracket *bracket);

/**
 * The position just before the bracket's time.
 *
 * @return false if no record of it is left. @p position is then the last known one before it.
 */
bool bracket_position(const struct bracket *bracket, struct position *position);

#endif
