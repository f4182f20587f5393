/**
 * @file
 * The local subscribers that have a name. Each has a seat for as long as it keeps reporting, and
 * takes one again with its next report, as it must after a restart of the daemon.
 */
#ifndef YEV_FANOUT_SEATS_H
#define YEV_FANOUT_SEATS_H

#include "parcel/parcel.h"
#include "stream/receivers.h"

/** Start from the first three members. */
struct seats {
    struct receivers *receivers;
    const struct ring *ring;
    size_t most;

    struct seat *first;
    size_t count;
};

/**
 * Seat the sender of a request, if it has no seat, and save the position in its `to`, if it has
 * one.
 *
 * @param saved  Becomes where its name resumed when it was seated.
 * @retval YEV_EINVAL, YEV_EBUSY, YEV_EFULL  The name cannot be had.
 */
int seats_keep(struct seats *seats, const struct parcel *request, int64_t now_ns,
               struct mark *saved);

void seats_leave(struct seats *seats, uint64_t session);

/** Free the seats of those that have been silent for long. @return When to call again. */
int64_t seats_expire(struct seats *seats, int64_t now_ns);

#endif
