#include "cache/archive.h"

enum {
    READ_BYTES = 96 * 1024
};

void archive_close(struct archive *archive)
{
    database_close(&archive->database);
}

static int leave(struct archive *archive, int status)
{
    /* To a peek, a writer that has come back looks like damage. */
    bool is_sure = archive->is_alone || archive->database.use != DATABASE_PEEK;

    if (status == YEV_EDAMAGED && is_sure && archive->ledger && archive->ledger->is_writable) {
        archive->ledger->file->damaged_store = archive->database.inode;
    }
    archive_close(archive);
    return status;
}

static int begin(struct archive *archive)
{
    int status = 0;

    if (!database_is_current(&archive->database)) {
        archive_close(archive);
        status = database_open(&archive->database, archive->state_dir,
                               archive->is_alone ? DATABASE_PEEK : DATABASE_READ);
    }
    if (status != 0) {
        return leave(archive, status);
    }
    database_do(&archive->database, "BEGIN");
    return 0;
}

static int end(struct archive *archive)
{
    int status = database_end(&archive->database);
    return status != 0 || archive->database.use == DATABASE_PEEK ? leave(archive, status) : 0;
}

/** Begin, unless the store is of another stream than the ledger. */
static int begin_own(struct archive *archive, struct store_state *state)
{
    int status = begin(archive);
    if (status != 0) {
        return status;
    }
    database_get_state(&archive->database, state);
    if (archive->database.status == 0 && archive->ledger &&
        archive->ledger->file->origin != state->origin) {
        archive->database.status = fail(YEV_ENOENT, "the store has nothing of this stream");
    }
    return archive->database.status == 0 ? 0 : end(archive);
}

int archive_get_state(struct archive *archive, struct store_state *state)
{
    int status = begin_own(archive, state);
    return status == 0 ? end(archive) : status;
}

int archive_restore_ledger(struct archive *archive, struct ledger *ledger)
{
    struct database *database = &archive->database;
    int status = begin(archive);
    if (status != 0) {
        return status;
    }
    sqlite3_stmt *row = QUERY(database, "SELECT * FROM tallies WHERE id >= 0 AND id < ?", TALLIES);
    while (database_row(database, row)) {
        unsigned tally = (unsigned)sqlite3_column_int(row, 0);
        ledger_set(ledger, tally < TALLIES ? tally : 0, (uint64_t)sqlite3_column_int64(row, 1));
    }
    row = QUERY(database, "SELECT * FROM receivers ORDER BY slot LIMIT ?", LEDGER_RECEIVERS_MOST);
    while (database_row(database, row)) {
        const char *name = (const char *)sqlite3_column_text(row, 8);
        struct receiver_marks marks = {database_get_position(row, 1), database_get_position(row, 4),
                                       sqlite3_column_int64(row, 7)};
        struct receiver_record receiver;
        if (name && ledger_connect(ledger, name, LEDGER_RECEIVERS_MOST, &receiver) == 0) {
            ledger_move(ledger, receiver.slot, &marks);
            ledger_disconnect(ledger, receiver.slot);
        }
    }
    return end(archive);
}

static int restore_news(struct archive *archive, struct latest *latest)
{
    struct database *database = &archive->database;
    struct store_state state;

    int status = begin_own(archive, &state);
    if (status == 0) {
        sqlite3_stmt *row = QUERY(database, "SELECT * FROM latest WHERE stamp > ? ORDER BY stamp",
                                  latest_seen(latest).stamp);
        while (database_row(database, row)) {
            size_t length;
            const void *chunk = database_get_chunk(database, row, &length);
            latest_restore(latest, chunk, length);
        }
        status = end(archive);
    }
    return status;
}

int archive_restore_latest(struct archive *archive, struct latest *latest)
{
    enum {
        ROUNDS_MOST = 100
    };
    int status = 0;

    /* What leaves the ring during one round is in the store by the next, unless it is nowhere. */
    for (int round = 0; status == 0 && round < ROUNDS_MOST; round++) {
        int64_t before = latest_seen(latest).stamp;
        status = restore_news(archive, latest);
        if (latest_rejoin(latest)) {
            return status;
        }
        if (round > 0 && latest_seen(latest).stamp == before) {
            break;
        }
    }
    latest_resume(latest);
    return status;
}

int archive_refresh_latest(struct archive *archive, struct latest *latest, int64_t stamp)
{
    struct database *database = &archive->database;
    struct store_state state;
    struct entry entry = {0};

    int status = begin_own(archive, &state);
    if (status != 0) {
        return status;
    }
    sqlite3_stmt *row =
        QUERY(database, "SELECT * FROM latest WHERE stamp >= ? ORDER BY stamp LIMIT 1", stamp);
    size_t length = 0;
    const void *chunk =
        database_row(database, row) ? database_get_chunk(database, row, &length) : NULL;
    for (struct chunk_reader reader = chunk_read(chunk, length);
         entry.position.stamp < stamp && chunk_next(&reader, &entry, NULL);) {
    }
    if (database->status == 0 && stamp <= state.latest_stamp) {
        latest_amend(latest, stamp, entry.position.stamp == stamp ? &entry.record : NULL);
    }
    database_finish(row);
    return end(archive);
}

int archive_read(struct archive *archive, int64_t after, struct buffer *chunk, int64_t *trimmed)
{
    struct database *database = &archive->database;
    struct store_state state;

    buffer_clear(chunk);
    *trimmed = 0;
    int status = begin_own(archive, &state);
    if (status != 0) {
        return status;
    }
    *trimmed = state.trimmed;
    sqlite3_stmt *row = QUERY(database, "SELECT * FROM log WHERE stamp > ? ORDER BY stamp", after);
    while (chunk->length < READ_BYTES && database_row(database, row)) {
        size_t length;
        const void *bytes = database_get_chunk(database, row, &length);
        buffer_append(chunk, bytes, length);
    }
    database_finish(row);
    status = end(archive);
    return status != 0 ? status : buffer_status(chunk);
}

/** Take note that an entry ends at @p position. */
static void offer(struct bracket *bracket, struct position position, uint32_t missed)
{
    if (position.stamp < bracket->time && position.stamp > bracket->below.stamp) {
        bracket->below = position;
    } else if (position.stamp >= bracket->time && position.stamp <= bracket->above.stamp) {
        bracket->above = entry_position_before(&(struct entry){position, missed});
    }
}

struct bracket bracket_around(int64_t time, const struct ring *ring)
{
    struct ring_place place = ring_find(ring, time - 1);
    struct bracket bracket = {time, .below.stamp = clock_earlier(ring->origin, time - 1),
                              .above = place.before};

    /* With the ring empty, the stream's end is still known, whichever side of the time it is on. */
    if (place.stamp != NEVER) {
        bracket.above.stamp = place.stamp - 1;
    } else if (place.before.stamp < time) {
        bracket.above.stamp = NEVER;
    } else {
        bracket.above.stamp++;
    }
    if (place.before.stamp != 0 && place.before.stamp < time) {
        bracket.below = place.before;
    }
    return bracket;
}

static void offer_log(struct bracket *bracket, struct database *database, sqlite3_stmt *row)
{
    while (database_row(database, row)) {
        size_t length;
        const void *chunk = database_get_chunk(database, row, &length);
        struct entry entry;
        for (struct chunk_reader reader = chunk_read(chunk, length);
             chunk_next(&reader, &entry, NULL);) {
            offer(bracket, entry.position, entry.missed);
        }
    }
}

static void offer_trail(struct bracket *bracket, struct database *database, sqlite3_stmt *row)
{
    while (database_row(database, row)) {
        struct position last = database_get_position(row, 0);
        int64_t length = sqlite3_column_int64(row, 4);

        /* The burst's entry at or just after the time, or else the nearest to that. */
        int64_t back = clock_earlier((last.stamp - bracket->time) / 2, length - 1);
        back = clock_later(back, 0);
        last.stamp -= 2 * back;
        last.ordinal -= (uint64_t)back;
        offer(bracket, last, (uint32_t)sqlite3_column_int64(row, 3));
    }
}

int archive_narrow(struct archive *archive, struct bracket *bracket)
{
    struct database *db = &archive->database;
    struct store_state state;
    int64_t time = bracket->time;

    int status = begin_own(archive, &state);
    if (status != 0) {
        return status;
    }
    offer_log(bracket, db,
              QUERY(db, "SELECT * FROM log WHERE stamp < ? ORDER BY stamp DESC LIMIT 1", time));
    offer_log(bracket, db,
              QUERY(db, "SELECT * FROM log WHERE stamp >= ? ORDER BY stamp LIMIT 1", time));
    offer_trail(bracket, db,
                QUERY(db, "SELECT * FROM trail WHERE stamp < ? ORDER BY stamp DESC LIMIT 1", time));
    offer_trail(bracket, db,
                QUERY(db, "SELECT * FROM trail WHERE stamp >= ? ORDER BY stamp LIMIT 1", time));
    return end(archive);
}

bool bracket_position(const struct bracket *bracket, struct position *position)
{
    /* Stamps are even, so none fits between the time and a known one that is next to it. */
    bool above_is_next = bracket->above.stamp <= bracket->time;
    bool below_is_next = bracket->below.stamp >= bracket->time - 2;

    *position = above_is_next ? bracket->above : bracket->below;
    position->stamp = bracket->above.stamp == NEVER ? bracket->below.stamp : bracket->time - 1;
    return above_is_next || below_is_next || bracket->below.ordinal == bracket->above.ordinal;
}
