#include "cache/trim.h"

enum {
    TRAIL_MOST_ROWS = 200000
};

/** Events whose stamps and ordinals follow with no step left out, or one missed entry. */
struct burst {
    struct position last;
    uint32_t missed;
    int64_t length;
};

struct trim {
    struct database *database;
    struct store_state *state;
    const struct store_limits *limits;
    int64_t too_old; /**< Stamps below this are. */
    struct burst burst;
};

static void end_burst(struct trim *trim)
{
    const struct burst *burst = &trim->burst;

    if (burst->length > 0) {
        database_row(trim->database,
                     QUERY(trim->database, "INSERT INTO trail VALUES(?,?,?,?,?)", burst->last.stamp,
                           (int64_t)burst->last.ordinal, (int64_t)burst->last.lost, burst->missed,
                           burst->length));
        trim->state->trail_count++;
    }
}

static void take_out(struct trim *trim, const struct entry *entry)
{
    struct burst *burst = &trim->burst;

    if (entry->missed > 0 || burst->missed > 0 || entry->position.stamp != burst->last.stamp + 2 ||
        entry->position.ordinal != burst->last.ordinal + 1) {
        end_burst(trim);
        burst->length = 0;
    }
    *burst = (struct burst){entry->position, entry->missed, burst->length + 1};
    trim->state->trimmed = entry->position.stamp;
    trim->state->trimmed_count++;
}

static bool is_over_limits(const struct trim *trim)
{
    const struct store_state *state = trim->state;
    return (uint64_t)(state->logged_count - state->trimmed_count) > trim->limits->events ||
           (uint64_t)state->log_bytes > trim->limits->bytes;
}

/**
 * Trim within the oldest row. Part of a row goes just by moving `trimmed`, which readers respect.
 *
 * @return Whether the whole row went.
 */
static bool trim_row(struct trim *trim)
{
    struct database *database = trim->database;
    sqlite3_stmt *row = QUERY(database, "SELECT * FROM log ORDER BY stamp LIMIT ?", 1);
    if (!database_row(database, row)) {
        return false;
    }
    int64_t stamp = sqlite3_column_int64(row, 0);
    size_t length;
    const void *chunk = database_get_chunk(database, row, &length);
    struct chunk_reader reader = chunk_read(chunk, length);
    struct entry entry;

    while (chunk_next(&reader, &entry, NULL) &&
           (is_over_limits(trim) || entry.position.stamp < trim->too_old)) {
        if (entry.position.stamp > trim->state->trimmed) {
            take_out(trim, &entry);
        }
    }
    database_finish(row);
    if (trim->state->trimmed < stamp) {
        return false;
    }
    trim->state->log_bytes -= (int64_t)length + LOG_ROW_OVERHEAD_BYTES;
    database_row(database, QUERY(database, "DELETE FROM log WHERE stamp = ?", stamp));
    return true;
}

void trim_log(struct database *database, struct store_state *state,
              const struct store_limits *limits, int64_t now_ns)
{
    struct trim trim = {database, state, limits, limits->age_ns > 0 ? now_ns - limits->age_ns : 0};

    while ((is_over_limits(&trim) || trim.too_old > state->trimmed) && trim_row(&trim)) {
    }
    end_burst(&trim);
    if (state->trail_count > TRAIL_MOST_ROWS) {
        database_row(database, QUERY(database,
                                     "DELETE FROM trail WHERE stamp IN"
                                     " (SELECT stamp FROM trail ORDER BY stamp LIMIT ?)",
                                     state->trail_count - TRAIL_MOST_ROWS));
        state->trail_count = TRAIL_MOST_ROWS;
    }
}
