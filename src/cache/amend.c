#include "cache/amend.h"

#include "base/text.h"
#include "cache/chunk.h"

/** Copy a chunk to @p out with one record changed. @return Whether it was there to change. */
static bool rewrite(struct chunk_reader reader, int64_t stamp, const struct record *record,
                    struct buffer *out)
{
    struct chunk_writer writer = chunk_begin(out);
    struct entry entry;
    bool is_found = false;

    while (chunk_next(&reader, &entry, NULL)) {
        if (entry.position.stamp == stamp && entry.missed == 0 &&
            text_equal(entry.record.source, record->source) &&
            text_equal(entry.record.tag, record->tag)) {
            entry.record = *record;
            is_found = true;
        }
        chunk_add(&writer, &entry, NULL);
    }
    return is_found;
}

bool amend_log(struct database *database, struct store_state *state, int64_t stamp,
               const struct record *record)
{
    struct buffer chunk = {0};
    bool is_found = false;

    database_do(database, "PRAGMA secure_delete = ON");
    sqlite3_stmt *row =
        QUERY(database, "SELECT * FROM log WHERE stamp >= ? ORDER BY stamp LIMIT 1", stamp);
    if (database_row(database, row)) {
        int64_t last = sqlite3_column_int64(row, 0);
        int64_t logged_count = sqlite3_column_int64(row, 1);
        size_t length;
        const void *old = database_get_chunk(database, row, &length);

        is_found = rewrite(chunk_read(old, length), stamp, record, &chunk);
        database_finish(row);
        if (is_found) {
            state->log_bytes += (int64_t)chunk.length - (int64_t)length;
            database_put_chunk(
                database, QUERY(database, "REPLACE INTO log VALUES(?,?,?,?)", last, logged_count),
                &chunk);
        }
    }
    buffer_free(&chunk);
    return is_found;
}

int amend_wipe(struct database *database, bool *is_wiped)
{
    /* A row of zeros takes every free page, some of which hold earlier last incidences. */
    database_do(database, "BEGIN IMMEDIATE;"
                          "INSERT INTO latest SELECT 0, 0, zeroblob(freelist_count * page_size)"
                          "  FROM pragma_freelist_count, pragma_page_size;"
                          "DELETE FROM latest WHERE stamp = 0");
    int status = database_end(database);
    database_do(database, "PRAGMA secure_delete = FAST");
    *is_wiped =
        status == 0 && sqlite3_wal_checkpoint_v2(database->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE,
                                                 NULL, NULL) == SQLITE_OK;
    return status;
}
