/**
 * @file
 * The stream as its consumers see it: the ring, with the cache behind it.
 *
 * A consumer is a position in it, never a queue. Nothing under src/stream blocks: where the disk is
 * needed, a step says so and the fetcher's thread does the waiting.
 */
#ifndef YEV_STREAM_STREAM_H
#define YEV_STREAM_STREAM_H

#include "cache/latest.h"

struct fetcher;
struct identity;

struct stream {
    struct ring *ring;
    struct ledger *ledger;
    struct latest *latest; /**< May be NULL. A gap is then only counted. */
    struct fetcher *fetcher;
    const struct identity *viewer; /**< Whose consumer it is, in a copy that is one client's. */
};

/** What came of asking for the next thing. */
enum step {
    STEP_READY,   /**< Here it is. */
    STEP_IDLE,    /**< There is nothing until the ring has more. */
    STEP_WAITING, /**< Ask again when the fetcher reports, or in a second. */
    STEP_BUSY,    /**< Nothing yet, after a fair share of work. Ask again after others' turns. */
    STEP_END,
};

#endif
