/**
 * @file
 * The answer to one PARCEL_FILL: the next page of events after a subscriber's mark.
 *
 * The mark is all the state that there is, so a subscriber can go on with any daemon. Where events
 * are no longer kept, it gets their last incidences and then a `yev-events:missed` for the rest.
 *
 * Under a filter that count is exact too. The census says how many events of those sources there
 * have been, and the mark's tally how many the subscriber has accounted for. Those that are still
 * kept beyond the gap are counted by walking over them. What remains was in the gap.
 */
#ifndef YEV_FANOUT_FILL_H
#define YEV_FANOUT_FILL_H

#include "parcel/parcel.h"
#include "stream/stream.h"

struct fill;

/** @p request is not used after the call. */
int fill_open(const struct stream *stream, const struct parcel *request, struct fill **out);
void fill_close(struct fill *fill);

/**
 * Do a fair share of work.
 *
 * @return STEP_BUSY, STEP_WAITING, or STEP_END with @p answer filled in and pointing into the fill.
 */
enum step fill_run(struct fill *fill, struct parcel *answer);

#endif
