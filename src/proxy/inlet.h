/**
 * @file
 * A way into the ring for events that come from no outbox. An inlet takes its turns on the proxy's
 * thread, so it writes the ring itself and is held back with it.
 */
#ifndef YEV_PROXY_INLET_H
#define YEV_PROXY_INLET_H

#include <stdbool.h>

struct ingest;

struct inlet {
    int fd; /**< Readable when it wants a turn. It has its first without asking. */

    /** Enter a fair share of what waits, and commit it. @return Whether it wants another turn. */
    bool (*take_turn)(void *context, struct ingest *ingest);
    void *context;
};

#endif
