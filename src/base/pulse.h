/**
 * @file
 * Proof that threads come round their loops, for a watchdog. A thread is watched from its first
 * beat until it ends. One that waits for the disk must not beat: a restart cures no disk.
 */
#ifndef YEV_BASE_PULSE_H
#define YEV_BASE_PULSE_H

#include "base/buffer.h"

#include <stdint.h>

/** Have threads beat each @p interval_ns. Call it before any starts. Without it a beat is free. */
void pulse_enable(int64_t interval_ns);

/**
 * Show that this thread has come round, just before it waits.
 *
 * @return How long it may wait: until @p due_ns, or until its next beat if that is earlier.
 */
int64_t pulse_beat(int64_t now_ns, int64_t due_ns);

/** The same, for a wait that any thread may come to. It starts no watch on one that has none. */
int64_t pulse_beat_if_watched(int64_t now_ns, int64_t due_ns);

/**
 * Whether every thread has beaten since this was last true.
 *
 * @param silent  Gets the names of those that have not, apart by commas.
 */
bool pulse_take(struct buffer *silent);

#endif
