/**
 * @file
 * What goes out on the live socket: a channel of parcels for each distinct filter.
 *
 * All channels share one pass over the ring, and never look behind it. When the writer laps that
 * pass it jumps to the end, and each subscriber sees the gap and asks for it to be filled. A
 * channel that is idle sends empty parcels, so a subscriber also sees a gap that nothing follows.
 */
#ifndef YEV_FANOUT_CHANNELS_H
#define YEV_FANOUT_CHANNELS_H

#include "ring/ring.h"

/** Start from the first four members. */
struct channels {
    const struct ring *ring;
    size_t most;
    void (*publish)(void *context, const struct buffer *message);
    void *context;

    struct channel *first;
    size_t count;
    struct ring_head place; /**< Of the pass. */
    struct buffer scratch, message;
};

void channels_free(struct channels *channels);

/** Open a filter's channel, unless there are too many, and have it say at once where it is. */
void channels_add(struct channels *channels, const char *sources);
void channels_remove(struct channels *channels, const char *sources);

/** Do a fair share of work. @return When to call again, if the ring has nothing new before. */
int64_t channels_run(struct channels *channels, int64_t now_ns);

#endif
