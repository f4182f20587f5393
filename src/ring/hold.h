/**
 * @file
 * Registered readers, for which the writer waits.
 *
 * The writer does not overwrite what a hold has yet to read; pressure then goes back to the
 * outboxes. One that keeps it waiting for `patience_ns` is left behind, until it is moved again.
 */
#ifndef YEV_RING_HOLD_H
#define YEV_RING_HOLD_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/** The callbacks may be NULL. They run on the writer's thread, and may not add or move a hold. */
struct ring_hold {
    int64_t patience_ns;
    void (*notify)(void *context); /**< After each commit, and before each wait for this hold. */
    void *context;
    void (*left_behind)(void *context);
    const char *name; /**< If it is set, `yev status` lists the hold as one of the daemon's own. */

    /* The writer's. */
    _Atomic uint64_t next;   /**< UINT64_MAX while it holds nothing. */
    _Atomic bool is_holding; /**< The writer is waiting for it. */
    struct ring_hold *link;
};

/* The rest is for ring/writer.c, through which others reach it. */

struct holds {
    pthread_mutex_t lock;
    pthread_cond_t moved;
    struct ring_hold *first; /**< Under `lock`. */
};

void holds_init(struct holds *holds);
void holds_free(struct holds *holds);

void holds_add(struct holds *holds, struct ring_hold *hold, uint64_t next);
void holds_remove(struct holds *holds, struct ring_hold *hold);
void holds_move(struct holds *holds, struct ring_hold *hold, uint64_t next);
void holds_notify(struct holds *holds);

/**
 * With `lock` held, wait until no hold is on the entry @p oldest.
 *
 * @return The first entry that one is on, or UINT64_MAX.
 */
uint64_t holds_await(struct holds *holds, uint64_t oldest);

#endif
