/**
 * @file
 * The store's SQLite file: opening, its tables and their version, and the few calls that its writer
 * (cache/store.h) and its readers (cache/archive.h) are built from.
 *
 * A failure sticks, and makes the calls after it do nothing, so that a transaction is written
 * straight through and checked once.
 */
#ifndef YEV_CACHE_DATABASE_H
#define YEV_CACHE_DATABASE_H

#include "base/file.h"
#include "record/entry.h"

#include <sqlite3.h>

#define DATABASE_FILE "cache.db"
enum {
    DATABASE_FORMAT = 1
};

enum database_use {
    DATABASE_WRITE,
    DATABASE_READ, /**< Beside a writer. Where the disk does not allow that, it becomes a peek. */

    /**
     * Read with no lock and no write, of which SQLite otherwise needs both. What it gives is sure
     * only while there is no writer, so close it after one transaction.
     */
    DATABASE_PEEK,
};

struct database {
    sqlite3 *handle;
    enum database_use use;
    struct path path;
    uint64_t inode;
    int status;
    bool is_refused; /**< The failure was the file system's. */
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[24];
};

/**
 * Open it. A writer makes the file, or brings an older one up to date.
 *
 * @retval YEV_ENOENT    A reader finds none.
 * @retval YEV_EVERSION  A newer yev wrote it. It is left as it is.
 * @retval YEV_EDAMAGED  It is not a store, or not whole.
 */
int database_open(struct database *database, const char *state_dir, enum database_use use);
void database_close(struct database *database);

/** Have a writer empty the WAL at about this size, within 256 KiB and 16 MiB. */
void database_limit_wal(struct database *database, uint64_t bytes);

/** Whether it is open and still has its name. */
bool database_is_current(const struct database *database);

/** Start a statement, with numbers for its first parameters. @p sql must be a literal. */
sqlite3_stmt *database_start(struct database *database, const char *sql, const int64_t *numbers,
                             size_t count);

/** `QUERY(database, sql, 1, 2)` starts @p sql with ?1 and ?2 bound. */
#define QUERY(database, sql, ...)                                 \
    database_start(database, sql, (const int64_t[]){__VA_ARGS__}, \
                   COUNT_OF(((const int64_t[]){__VA_ARGS__})))

/** Step to the next row. After the last, or database_finish(), the statement holds nothing. */
bool database_row(struct database *database, sqlite3_stmt *statement);
void database_finish(sqlite3_stmt *statement);

/** Run a statement that has no parameters and gives no rows. */
void database_do(struct database *database, const char *sql);

/** Commit, or after a failure roll back. @return The failure, which is then forgotten. */
int database_end(struct database *database);

/** Bind @p chunk and its checksum as the statement's last two parameters, and run it. */
void database_put_chunk(struct database *database, sqlite3_stmt *statement,
                        const struct buffer *chunk);

/** The chunk of a row that ends with a checksum and a chunk. If they differ, fail with NULL. */
const void *database_get_chunk(struct database *database, sqlite3_stmt *statement, size_t *length);

/** The position in three columns from @p column on. */
struct position database_get_position(sqlite3_stmt *statement, int column);

/** The one row of the table `state`. */
struct store_state {
    int64_t origin;       /**< As in the ring. 0 in a store that has never been committed to. */
    struct position head; /**< The stream's end, which may lie beyond the log's. */
    int64_t clock;        /**< The highest stamp given out. */
    int64_t saved_ns;
    int64_t is_final; /**< The daemon stopped after this commit, and did not die. */

    int64_t logged, logged_count;   /**< The log's last stamp, and entries ever put in it. */
    int64_t trimmed, trimmed_count; /**< The same for those taken out at its limits. */
    int64_t log_bytes;
    int64_t trail_count;
    int64_t latest_stamp, latest_bytes;
};

void database_get_state(struct database *database, struct store_state *state);
void database_put_state(struct database *database, const struct store_state *state);

#endif
