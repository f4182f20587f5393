/**
 * @file
 * The events that a thread has published since events_begin(). They wait here, in its own memory,
 * and enter the outbox in one step or not at all.
 */
#ifndef YEV_PUBLISHER_BATCH_H
#define YEV_PUBLISHER_BATCH_H

#include "base/buffer.h"

struct batch {
    struct buffer items; /**< As in the outbox, but with no numbers yet. */
    size_t count;
    int status; /**< Of the first event that failed, which fails the batch. */
    char failure[ERROR_MAX_BYTES];
};

struct batch_limits {
    size_t bytes, events;
};

/** The calling thread's, or NULL. */
struct batch *batch_current(void);

/** @retval YEV_EINVAL  The thread has one already. */
int batch_begin(void);

/** Drop the thread's batch, if it has one. A thread that ends does so too. */
void batch_end(void);

/** @retval YEV_EINVAL  The batch would pass its limits. */
int batch_add(struct batch *batch, const struct buffer *record, uint32_t flags, int64_t time_ns,
              const struct batch_limits *limits);

/** Fail the batch with @p status and the current message, unless it has failed already. */
void batch_fail(struct batch *batch, int status);

#endif
