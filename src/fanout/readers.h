/**
 * @file
 * The thread at the ring's socket (<yev/ring_socket.h>). It hands out read-only descriptors, moves
 * lossless readers' holds as their heartbeats come, and evicts those that die or stall.
 */
#ifndef YEV_FANOUT_READERS_H
#define YEV_FANOUT_READERS_H

#include "access/group.h"
#include "ring/writer.h"

struct readers;

struct readers_options {
    const char *run_dir;
    struct ring *ring;
    struct ring_writer *writer;
    int64_t most_hold_ns;
    struct group_id readers; /**< Who may connect. */
    struct group_id admins;  /**< Who of them may hold the writer up. */
};

/** Listen, and hold the ring for the last daemon's lossless readers. Call it before any writing. */
int readers_open(const struct readers_options *options, struct readers **out);

/** Start to serve. Each eviction's event goes to @p raise, on the readers' thread. */
int readers_start(struct readers *readers,
                  void (*raise)(void *context, const struct buffer *record), void *context);

/** Raise nothing more, and soon let go of every hold, so that the writer can finish. */
void readers_wind_down(struct readers *readers);

/** These two take NULL. */
void readers_close(struct readers *readers);

#endif
