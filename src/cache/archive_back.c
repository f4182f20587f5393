#include "cache/archive_back.h"

#include "cache/chunk.h"

int archive_visit_back(struct archive *archive, int64_t stamp, row_visitor *visit, void *context)
{
    struct database *database = &archive->database;
    struct store_state state;

    int status = archive_get_state(archive, &state); /* This also opens the right file. */
    if (status != 0) {
        return status;
    }
    sqlite3_stmt *row = QUERY(database,
                              "SELECT * FROM log WHERE stamp <="
                              " coalesce((SELECT min(stamp) FROM log WHERE stamp >= ?1), ?1)"
                              " ORDER BY stamp DESC",
                              stamp);
    for (bool is_wanted = true; is_wanted && database_row(database, row);) {
        size_t length;
        const void *chunk = database_get_chunk(database, row, &length);
        is_wanted = chunk && visit(context, chunk_read(chunk, length), state.trimmed);
    }
    database_finish(row);
    status = database->status;
    if (status != 0) {
        archive_close(archive);
    }
    return status;
}

static bool note_oldest(void *oldest, struct chunk_reader row, int64_t trimmed)
{
    struct entry entry;

    while (chunk_next(&row, &entry, NULL)) {
        if (entry.position.stamp > trimmed) {
            *(int64_t *)oldest = entry.position.stamp;
            break;
        }
    }
    return false;
}

int archive_find_oldest(struct archive *archive, int64_t *oldest)
{
    *oldest = NEVER;
    return archive_visit_back(archive, 0, note_oldest, oldest);
}
