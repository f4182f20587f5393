#include "cache/database.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum {
    APPLICATION_ID = 0x79657663 /* "yevc" */,
    BUSY_TIMEOUT_MS = 8000 /* A reader that gives up makes a gap of events that are kept. */
};

/** Step n takes a store from format n to n + 1. A released step never changes: add another. */
static const char *const migrations[] = {
    "CREATE TABLE state(id INTEGER PRIMARY KEY, origin, head_stamp, head_ordinal, head_lost, clock,"
    "  saved_ns, is_final, logged, logged_count, trimmed, trimmed_count, log_bytes, trail_count,"
    "  latest_stamp, latest_bytes);"
    "CREATE TABLE log(stamp INTEGER PRIMARY KEY, logged_count, checksum, chunk);"
    "CREATE TABLE latest(stamp INTEGER PRIMARY KEY, checksum, chunk);"
    "CREATE TABLE trail(stamp INTEGER PRIMARY KEY, ordinal, lost, missed, length);"
    "CREATE TABLE tallies(id INTEGER PRIMARY KEY, value);"
    "CREATE TABLE receivers(slot INTEGER PRIMARY KEY, saved_stamp, saved_ordinal, saved_lost,"
    "  sent_stamp, sent_ordinal, sent_lost, seen_ns, name);",
};

_Static_assert(COUNT_OF(migrations) == DATABASE_FORMAT, "a format for each step");

/** Take note of SQLite's result. @return Whether all is still well. */
static bool check(struct database *database, int result)
{
    int kind = result & 0xff;
    if (database->status != 0 || kind == SQLITE_OK || kind == SQLITE_ROW || kind == SQLITE_DONE) {
        return database->status == 0;
    }
    const char *reason =
        database->handle ? sqlite3_errmsg(database->handle) : sqlite3_errstr(result);
    int cause = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN
                    ? sqlite3_system_errno(database->handle)
                    : 0;

    database->is_refused = kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN ||
                           kind == SQLITE_READONLY || kind == SQLITE_FULL;

    /* The statements are fixed, so one that is refused means that the tables have changed. */
    if (kind == SQLITE_CORRUPT || kind == SQLITE_NOTADB || kind == SQLITE_ERROR ||
        kind == SQLITE_CONSTRAINT) {
        database->status = fail(YEV_EDAMAGED, "%s is damaged: %s", database->path.text, reason);
    } else if (cause != 0) {
        errno = cause;
        database->status = fail_errno("%s: %s", database->path.text, reason);
    } else {
        database->status = fail(YEV_EIO, "%s: %s", database->path.text, reason);
    }
    return false;
}

sqlite3_stmt *database_start(struct database *database, const char *sql, const int64_t *numbers,
                             size_t count)
{
    size_t at = 0;
    while (database->prepared[at].sql && database->prepared[at].sql != sql) {
        at++;
        assert(at < COUNT_OF(database->prepared));
    }
    sqlite3_stmt **statement = &database->prepared[at].statement;
    if (database->status != 0 ||
        (!*statement &&
         !check(database, sqlite3_prepare_v2(database->handle, sql, -1, statement, NULL)))) {
        return NULL;
    }
    database->prepared[at].sql = sql;
    for (size_t i = 0; i < count; i++) {
        sqlite3_bind_int64(*statement, (int)i + 1, numbers[i]);
    }
    return *statement;
}

void database_finish(sqlite3_stmt *statement)
{
    sqlite3_reset(statement);
}

bool database_row(struct database *database, sqlite3_stmt *statement)
{
    int result = database->status == 0 ? sqlite3_step(statement) : SQLITE_DONE;
    if (result != SQLITE_ROW) {
        check(database, result);
        database_finish(statement);
    }
    return result == SQLITE_ROW;
}

void database_do(struct database *database, const char *sql)
{
    if (database->status == 0) {
        check(database, sqlite3_exec(database->handle, sql, NULL, NULL, NULL));
    }
}

int database_end(struct database *database)
{
    database_do(database, "COMMIT");
    int status = database->status;
    if (status != 0) {
        sqlite3_exec(database->handle, "ROLLBACK", NULL, NULL, NULL);
    }
    database->status = 0;
    return status;
}

static int64_t checksum(const void *chunk, size_t length)
{
    return (int64_t)(XXH3_64bits(chunk, length) >> 1);
}

void database_put_chunk(struct database *database, sqlite3_stmt *statement,
                        const struct buffer *chunk)
{
    if (statement && (database->status = buffer_status(chunk)) == 0) {
        int last = sqlite3_bind_parameter_count(statement);
        sqlite3_bind_int64(statement, last - 1, checksum(chunk->data, chunk->length));
        sqlite3_bind_blob64(statement, last, chunk->data, chunk->length, SQLITE_STATIC);
        database_row(database, statement);
    }
}

const void *database_get_chunk(struct database *database, sqlite3_stmt *statement, size_t *length)
{
    int last = sqlite3_column_count(statement) - 1;
    const void *chunk = sqlite3_column_blob(statement, last);

    *length = (size_t)sqlite3_column_bytes(statement, last);
    if (chunk && checksum(chunk, *length) == sqlite3_column_int64(statement, last - 1)) {
        return chunk;
    }
    *length = 0;
    database->status =
        sqlite3_errcode(database->handle) == SQLITE_NOMEM
            ? fail_memory()
            : fail(YEV_EDAMAGED, "%s is damaged: a checksum is wrong", database->path.text);
    return NULL;
}

struct position database_get_position(sqlite3_stmt *statement, int column)
{
    return (struct position){sqlite3_column_int64(statement, column),
                             (uint64_t)sqlite3_column_int64(statement, column + 1),
                             (uint64_t)sqlite3_column_int64(statement, column + 2)};
}

/* The state's members are its table's columns, in order. */
enum {
    STATE_COLUMNS = 15
};
_Static_assert(sizeof(struct store_state) == STATE_COLUMNS * sizeof(int64_t), "all are int64_t");

void database_get_state(struct database *database, struct store_state *state)
{
    int64_t columns[STATE_COLUMNS] = {0};
    sqlite3_stmt *statement = QUERY(database, "SELECT * FROM state WHERE id = ?", 1);

    while (database_row(database, statement)) {
        for (int i = 0; i < STATE_COLUMNS; i++) {
            columns[i] = sqlite3_column_int64(statement, i + 1);
        }
    }
    memcpy(state, columns, sizeof *state);
    if (database->status == 0 && (state->origin < 0 || state->head.lost > state->head.ordinal ||
                                  state->origin > STAMP_MOST || state->head.stamp > STAMP_MOST ||
                                  state->clock > STAMP_MOST || state->saved_ns > STAMP_MOST)) {
        database->status =
            fail(YEV_EDAMAGED, "%s is damaged: its state is not possible", database->path.text);
    }
}

void database_put_state(struct database *database, const struct store_state *state)
{
    int64_t columns[STATE_COLUMNS];

    memcpy(columns, state, sizeof *state);
    database_row(database,
                 database_start(database,
                                "REPLACE INTO state VALUES(1,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
                                columns, STATE_COLUMNS));
}

static int64_t get_number(struct database *database, const char *sql)
{
    sqlite3_stmt *statement = database_start(database, sql, NULL, 0);
    int64_t number = database_row(database, statement) ? sqlite3_column_int64(statement, 0) : 0;
    database_finish(statement);
    return number;
}

/** @return The file's format, of which 0 is an empty file. */
static int64_t check_format(struct database *database)
{
    int64_t application = get_number(database, "PRAGMA application_id");
    int64_t format = get_number(database, "PRAGMA user_version");
    int64_t tables = get_number(database, "SELECT count(*) FROM sqlite_schema");

    if (database->status != 0) {
        return 0;
    }
    if (format > (int64_t)COUNT_OF(migrations)) {
        database->status = fail(YEV_EVERSION,
                                "%s has format %lld, from a newer yev; this one reads "
                                "%zu. Run the newer one, or move the file away",
                                database->path.text, (long long)format, COUNT_OF(migrations));
    } else if (format < 0 || (format == 0 ? tables > 0 : application != APPLICATION_ID)) {
        database->status = fail(YEV_EDAMAGED, "%s is not a store of yev's", database->path.text);
    }
    return format;
}

static void migrate(struct database *database, int64_t format)
{
    char finish[96];

    snprintf(finish, sizeof finish, "PRAGMA application_id = %d; PRAGMA user_version = %zu; COMMIT",
             APPLICATION_ID, COUNT_OF(migrations));
    database_do(database, "BEGIN IMMEDIATE");
    for (size_t step = (size_t)format; step < COUNT_OF(migrations); step++) {
        database_do(database, migrations[step]);
    }
    database_do(database, finish);
}

static void connect(struct database *database, const char *name, int flags)
{
    int keep = 1;

    if (check(database,
              sqlite3_open_v2(name, &database->handle, flags | SQLITE_OPEN_NOMUTEX, NULL))) {
        sqlite3_busy_timeout(database->handle, BUSY_TIMEOUT_MS);
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);

        /* With its side files left in place, a user who may make no file there can read it. */
        sqlite3_file_control(database->handle, "main", SQLITE_FCNTL_PERSIST_WAL, &keep);
        if (database->use == DATABASE_PEEK) {
            sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
            database_do(database, "PRAGMA locking_mode = EXCLUSIVE");
        }
        database_do(database, "PRAGMA cache_size = -512");
    }
}

static void open_writer(struct database *database)
{
    /* Events are not for every user. SQLite would take its mode from the umask. */
    if (access(database->path.text, F_OK) != 0) {
        file_close(open(database->path.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640));
    }
    connect(database, database->path.text, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    int64_t format = check_format(database);
    database_do(database,
                "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA secure_delete = FAST");
    if (database->status == 0 && format < (int64_t)COUNT_OF(migrations)) {
        migrate(database, format);
    }
}

/** With no locks, and the WAL's index in memory. With no WAL, none is made. */
static void connect_to_peek(struct database *database)
{
    bool has_wal = access(path_format("%s-wal", database->path.text).text, F_OK) == 0;
    struct buffer uri = {0};

    buffer_append_text(&uri, "file:");
    for (const char *at = database->path.text; *at; at++) {
        buffer_printf(&uri, "%%%02x", (unsigned char)*at);
    }
    buffer_append_text(&uri, has_wal ? "?vfs=unix-none" : "?immutable=1");
    connect(database, buffer_text(&uri), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
    buffer_free(&uri);
}

static void open_reader(struct database *database)
{
    if (access(database->path.text, F_OK) != 0) {
        database->status = fail(YEV_ENOENT, "there is no %s", database->path.text);
        return;
    }
    if (database->use == DATABASE_PEEK) {
        connect_to_peek(database);
    } else {
        connect(database, database->path.text, SQLITE_OPEN_READONLY);
    }
    if (check_format(database) < (int64_t)COUNT_OF(migrations) && database->status == 0) {
        database->status = fail(YEV_ENOENT, "%s is not ready yet", database->path.text);
    }
}

int database_open(struct database *database, const char *state_dir, enum database_use use)
{
    struct stat info;

    *database = (struct database){.use = use, .path = path_format("%s/" DATABASE_FILE, state_dir)};
    if (use == DATABASE_WRITE) {
        open_writer(database);
    } else {
        open_reader(database);
    }
    if (use == DATABASE_WRITE && database->is_refused && access(state_dir, W_OK) != 0) {
        /* SQLite would tell only of its second try, which is to read a file that is not there. */
        database->status = fail_errno("cannot write in %s", state_dir);
    }
    if (use == DATABASE_READ && database->is_refused) {
        database_close(database);
        database->use = DATABASE_PEEK;
        open_reader(database);
    }
    int status = database->status;
    database->inode = stat(database->path.text, &info) == 0 ? info.st_ino : 0;
    if (status != 0) {
        database_close(database);
    }
    return status;
}

void database_limit_wal(struct database *database, uint64_t bytes)
{
    enum {
        PAGE_BYTES = 16384,
        PAGES_LEAST = 16,
        PAGES_MOST = 1024
    };
    int pages = bytes / PAGE_BYTES < PAGES_MOST ? (int)(bytes / PAGE_BYTES) : PAGES_MOST;
    char sql[96];

    pages = pages > PAGES_LEAST ? pages : PAGES_LEAST;
    snprintf(sql, sizeof sql, "PRAGMA wal_autocheckpoint = %d; PRAGMA journal_size_limit = %d",
             pages, 2 * pages * PAGE_BYTES);
    database_do(database, sql);
}

void database_close(struct database *database)
{
    for (size_t at = 0; at < COUNT_OF(database->prepared); at++) {
        sqlite3_finalize(database->prepared[at].statement);
    }
    memset(database->prepared, 0, sizeof database->prepared);
    sqlite3_close(database->handle);
    database->handle = NULL;
    database->status = 0;
}

bool database_is_current(const struct database *database)
{
    struct stat info;
    return database->handle && stat(database->path.text, &info) == 0 &&
           info.st_ino == database->inode;
}
