/**
 * @file
 * The last incidences that a selection matches, oldest first, a page in memory at a time.
 *
 * One that is repeated meanwhile moves to the end, and is read there, perhaps a second time. So
 * when the end is reached, the newest of each has been given, as of one position in the stream.
 */
#ifndef YEV_STREAM_SNAPSHOT_H
#define YEV_STREAM_SNAPSHOT_H

#include "stream/selection.h"
#include "stream/stream.h"

struct snapshot {
    struct latest *latest;
    struct latest_scan scan; /**< At the end, `seen` is where a live feed goes on from. */
    int64_t lap_end;         /**< Stamps beyond this have come since the lap began. */
    struct buffer page;
    struct chunk_reader reader;
};

/**
 * Those with stamps between @p after and @p before. @p latest may be NULL, for none, and
 * @p selection NULL, for all; otherwise it must outlive the snapshot.
 */
struct snapshot snapshot_between(struct latest *latest, const struct selection *selection,
                                 int64_t after, int64_t before);
void snapshot_free(struct snapshot *snapshot);

/** The entry is valid until the next call. @return STEP_READY, STEP_BUSY or STEP_END. */
enum step snapshot_next(struct snapshot *snapshot, struct entry *entry, struct run *run);

#endif
