#include "stream/snapshot.h"

enum {
    PAGE_BYTES = 32 * 1024,
    PAGE_MOST_BYTES = 2 * 1024 * 1024
};

static bool wants(const void *selection, const struct record *record)
{
    return selection_matches(selection, record);
}

struct snapshot snapshot_between(struct latest *latest, const struct selection *selection,
                                 int64_t after, int64_t before)
{
    return (struct snapshot){
        .latest = latest,
        .scan = {after, before, PAGE_BYTES, selection ? wants : NULL, selection,
                 .is_done = !latest},
    };
}

void snapshot_free(struct snapshot *snapshot)
{
    buffer_free(&snapshot->page);
    snapshot->reader = (struct chunk_reader){0};
}

static void read_page(struct snapshot *snapshot)
{
    struct latest_scan *scan = &snapshot->scan;

    latest_read(snapshot->latest, scan, &snapshot->page);
    snapshot->reader = chunk_read(snapshot->page.data, snapshot->page.length);
    if (scan->is_done || scan->after < snapshot->lap_end) {
        return;
    }
    /* The end recedes as events come. Larger pages catch up with it; past those, it is given up. */
    if (snapshot->lap_end != 0 && scan->most_bytes < PAGE_MOST_BYTES) {
        scan->most_bytes *= 2;
    } else if (snapshot->lap_end != 0) {
        scan->is_done = true;
    }
    snapshot->lap_end = scan->seen.stamp;
}

enum step snapshot_next(struct snapshot *snapshot, struct entry *entry, struct run *run)
{
    if (chunk_next(&snapshot->reader, entry, run)) {
        return STEP_READY;
    }
    if (!snapshot->scan.is_done) {
        read_page(snapshot);
    }
    if (chunk_next(&snapshot->reader, entry, run)) {
        return STEP_READY;
    }
    return snapshot->scan.is_done ? STEP_END : STEP_BUSY;
}
