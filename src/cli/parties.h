/**
 * @file
 * Who writes to the ring and who reads it, with the lag of each, for `yev status`.
 */
#ifndef YEV_CLI_PARTIES_H
#define YEV_CLI_PARTIES_H

#include "base/buffer.h"

#include <yev/ring.h>

struct parties {
    struct yev_ring ring;
    struct buffer readers; /**< A `struct yev_ring_message` each. */
    bool is_held;          /**< The writer is waiting for one of them. */
};

/** Ask the broker in @p run_dir. Free it whether that failed or not. */
int parties_ask(struct parties *parties, const char *run_dir);
void parties_free(struct parties *parties);

/** Print a table of publishers and one of readers. */
int parties_print(const struct parties *parties, const char *run_dir);

#endif
