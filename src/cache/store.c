#include "cache/store.h"

#include "cache/amend.h"
#include "cache/trim.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>

enum {
    CHUNK_BYTES = 60 * 1024
};

struct store {
    struct database database;
    struct store_sources sources;
    struct store_limits limits;
    size_t chunk_bytes;

    struct store_state state;
    uint64_t next;
    bool has_ledger; /**< The next two say what is stored. */
    uint64_t tallies[TALLIES];
    uint64_t receivers[LEDGER_RECEIVERS_MOST]; /**< A hash of each, or 0. */

    struct buffer chunk, payload;
};

int store_lock(const char *state_dir, int *fd)
{
    if (file_is_at(*fd, state_dir)) {
        return 0;
    }
    file_close(*fd);
    *fd = -1;
    int status = file_make_dirs(state_dir);
    if (status != 0) {
        return status;
    }
    int opened = open(state_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (opened >= 0 && flock(opened, LOCK_EX | LOCK_NB) == 0) {
        *fd = opened;
        return 0;
    }
    status = errno == EWOULDBLOCK
                 ? fail(YEV_EBUSY, "another yevd is using the state directory %s", state_dir)
                 : fail_errno("cannot lock %s", state_dir);
    file_close(opened);
    return status;
}

static int load_state(struct store *store)
{
    const struct ring *ring = store->sources.ring;
    struct store_state *state = &store->state;

    database_get_state(&store->database, state);
    if (store->database.status != 0) {
        return store->database.status;
    }
    if ((state->origin != 0 && state->origin != ring->origin) ||
        state->head.ordinal > ring_head(ring).position.ordinal) {
        return fail(YEV_EDAMAGED,
                    "%s could not be read at the start, and the stream went on without it",
                    store->database.path.text);
    }
    state->origin = ring->origin;
    store->next = ring_find(ring, state->logged).sequence;
    return 0;
}

int store_open(const char *state_dir, const struct store_sources *sources,
               const struct store_limits *limits, struct store **out)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store) {
        return fail_memory();
    }
    store->sources = *sources;
    store->limits = *limits;

    /* The limit in bytes takes out whole rows, so a row is a small part of it. */
    store->chunk_bytes =
        limits->bytes / 16 < CHUNK_BYTES ? (size_t)limits->bytes / 16 : CHUNK_BYTES;

    int status = database_open(&store->database, state_dir, DATABASE_WRITE);
    if (status == 0) {
        /* A small limit is for a small disk. A WAL that filled it could never be emptied. */
        database_limit_wal(&store->database, limits->bytes / 16);
        status = load_state(store);
    }
    if (status != 0) {
        store_close(store);
        return status;
    }
    *out = store;
    return 0;
}

void store_close(struct store *store)
{
    if (store) {
        database_close(&store->database);
        buffer_free(&store->chunk);
        buffer_free(&store->payload);
        free(store);
    }
}

int store_set_aside(const char *state_dir)
{
    static const char *const side_files[] = {"-wal", "-shm"};
    struct path path = path_format("%s/" DATABASE_FILE, state_dir);
    struct path aside;

    int status = file_set_aside(path.text, &aside);
    for (size_t i = 0; status == 0 && i < COUNT_OF(side_files); i++) {
        (void)rename(path_format("%s%s", path.text, side_files[i]).text,
                     path_format("%s%s", aside.text, side_files[i]).text);
    }
    return status;
}

uint64_t store_next(const struct store *store)
{
    return store->next;
}

static void put_log(struct store *store)
{
    const struct ring *ring = store->sources.ring;
    struct store_state *state = &store->state;
    uint64_t end = ring_head(ring).next;

    while (store->next < end && store->database.status == 0) {
        struct chunk_writer writer = chunk_begin(&store->chunk);
        enum ring_result result = RING_ENTRY;
        struct entry entry;

        while (store->next < end &&
               (writer.count == 0 || store->chunk.length <= store->chunk_bytes) &&
               (result = ring_read(ring, store->next, &entry, &store->payload)) == RING_ENTRY) {
            chunk_add(&writer, &entry, NULL);
            store->next++;
        }
        if (writer.count > 0) {
            state->head = writer.last;
            state->logged = writer.last.stamp;
            state->logged_count += (int64_t)writer.count;
            state->log_bytes += (int64_t)store->chunk.length + LOG_ROW_OVERHEAD_BYTES;
            database_put_chunk(&store->database,
                               QUERY(&store->database, "INSERT INTO log VALUES(?,?,?,?)",
                                     state->logged, state->logged_count),
                               &store->chunk);
        }
        if ((uint64_t)state->log_bytes > store->limits.bytes) { /* The next row takes the room. */
            trim_log(&store->database, state, &store->limits, clock_wall_ns());
        }
        if (result != RING_ENTRY) {
            /* Left behind by the writer. The ordinals on either side will count what is missing. */
            uint64_t oldest = ring_oldest(ring);
            end = oldest > store->next ? end : store->next;
            store->next = oldest > store->next ? oldest : store->next;
        }
    }
}

/** Append the last incidences that have changed. When most rows are stale, write them all anew. */
static void put_latest(struct store *store, bool anew)
{
    enum {
        SLACK_BYTES = 256 * 1024
    };
    struct store_state *state = &store->state;

    if (anew ||
        (uint64_t)state->latest_bytes > 2 * latest_bytes(store->sources.latest) + SLACK_BYTES) {
        database_do(&store->database, "DELETE FROM latest");
        state->latest_stamp = state->latest_bytes = 0;
    }
    struct latest_scan scan = {state->latest_stamp, NEVER, CHUNK_BYTES};
    while (!scan.is_done && store->database.status == 0) {
        latest_read(store->sources.latest, &scan, &store->chunk);
        scan.before = clock_earlier(scan.before, scan.seen.stamp + 1);
        if (store->chunk.length > 1) {
            state->latest_bytes += (int64_t)store->chunk.length + LOG_ROW_OVERHEAD_BYTES;
            database_put_chunk(
                &store->database,
                QUERY(&store->database, "INSERT INTO latest VALUES(?,?,?)", scan.after),
                &store->chunk);
        }
    }
    state->latest_stamp = scan.after;
}

static uint64_t hash_receiver(const struct receiver_record *receiver)
{
    return XXH3_64bits_withSeed(&receiver->marks, sizeof receiver->marks,
                                XXH3_64bits(receiver->name, strlen(receiver->name))) |
           1;
}

/** Copy the receiver in @p slot. @return Its hash, or 0 if there is none. */
static uint64_t get_receiver(const struct ledger *ledger, size_t slot,
                             struct receiver_record *receiver)
{
    return ledger_get_receiver(ledger, slot, receiver) ? hash_receiver(receiver) : 0;
}

static void put_receiver(struct database *database, const struct receiver_record *receiver)
{
    const struct receiver_marks *marks = &receiver->marks;
    sqlite3_stmt *statement = QUERY(
        database, "REPLACE INTO receivers VALUES(?,?,?,?,?,?,?,?,?)", (int64_t)receiver->slot,
        marks->saved.stamp, (int64_t)marks->saved.ordinal, (int64_t)marks->saved.lost,
        marks->sent.stamp, (int64_t)marks->sent.ordinal, (int64_t)marks->sent.lost, marks->seen_ns);
    if (statement) {
        sqlite3_bind_text(statement, 9, receiver->name, -1, SQLITE_TRANSIENT);
        database_row(database, statement);
    }
}

static void put_ledger(struct store *store)
{
    const struct ledger *ledger = store->sources.ledger;
    struct database *database = &store->database;

    if (!store->has_ledger) {
        database_do(database, "DELETE FROM tallies; DELETE FROM receivers");
        store->has_ledger = true;
    }
    for (size_t slot = 0; slot < ledger_receiver_slots(ledger); slot++) {
        struct receiver_record receiver;
        uint64_t hash = get_receiver(ledger, slot, &receiver);
        if (hash != store->receivers[slot] && hash != 0) {
            put_receiver(database, &receiver);
        } else if (hash != store->receivers[slot]) {
            database_row(database,
                         QUERY(database, "DELETE FROM receivers WHERE slot = ?", (int64_t)slot));
        }
        store->receivers[slot] = hash;
    }
    for (unsigned tally = 0; tally < TALLIES; tally++) {
        uint64_t value = ledger_get(ledger, tally);
        if (value != store->tallies[tally]) {
            database_row(database, QUERY(database, "REPLACE INTO tallies VALUES(?,?)", tally,
                                         (int64_t)value));
            store->tallies[tally] = value;
        }
    }
}

bool store_is_behind(const struct store *store)
{
    const struct ledger *ledger = store->sources.ledger;
    bool is_behind = !store->has_ledger || store->next < ring_head(store->sources.ring).next ||
                     ledger->file->damaged_store == store->database.inode;

    for (size_t slot = 0; !is_behind && slot < ledger_receiver_slots(ledger); slot++) {
        struct receiver_record receiver;
        is_behind = get_receiver(ledger, slot, &receiver) != store->receivers[slot];
    }
    for (unsigned tally = 0; !is_behind && tally < TALLIES; tally++) {
        is_behind = !tally_is_clock(tally) && ledger_get(ledger, tally) != store->tallies[tally];
    }
    return is_behind;
}

int store_commit(struct store *store, enum commit_kind kind, struct amendment *amendment)
{
    struct database *database = &store->database;
    struct store_state *state = &store->state;

    if (!database_is_current(database)) {
        return fail(YEV_EIO, "%s has been removed or replaced", database->path.text);
    }
    if (atomic_exchange(&store->sources.ledger->file->damaged_store, 0) == database->inode) {
        return fail(YEV_EDAMAGED, "%s is damaged: a part of it cannot be read back",
                    database->path.text);
    }
    database_do(database, kind == COMMIT_QUICK ? "PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE"
                                               : "PRAGMA synchronous = FULL; BEGIN IMMEDIATE");
    put_log(store);
    trim_log(database, state, &store->limits, clock_wall_ns());
    if (amendment && database->status == 0) {
        struct record record = record_view(amendment->record.data, amendment->record.length);
        /* A row outlasts those of its events that are trimmed. They are rewritten, but not kept. */
        amendment->is_found = amend_log(database, state, amendment->stamp, &record) &&
                              amendment->stamp > state->trimmed;
        amendment->is_found |= latest_amend(store->sources.latest, amendment->stamp, &record);
    }
    put_latest(store, amendment != NULL);
    put_ledger(store);

    /* Read last, so that no stored position or incidence lies beyond it. A relay's stays at the
     * log's end, since after a power cut it can fetch the rest again. */
    if (!ring_is_relayed(store->sources.ring)) {
        state->head = ring_head(store->sources.ring).position;
    }
    state->clock = ring_clock(store->sources.ring);
    state->saved_ns = clock_wall_ns();
    state->is_final = kind == COMMIT_FINAL;
    database_put_state(database, state);
    int status = database_end(database);
    return status == 0 && amendment ? amend_wipe(database, &amendment->is_wiped) : status;
}
