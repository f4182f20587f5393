/**
 * @file
 * The relay: the thread that follows another yevd, and is the ring's only writer in place of the
 * proxy. docs/relay.md says what it promises.
 */
#ifndef YEV_RELAY_RELAY_H
#define YEV_RELAY_RELAY_H

#include "cache/cache.h"
#include "client/login.h"

/** What these point to must outlive the relay. */
struct relay_options {
    const char *address;
    struct login_options login;
    int64_t timeout_ns; /**< Of silence from upstream, after which it connects anew. */

    const char *run_dir;
    struct ring *ring;
    struct ring_writer *writer;
    struct ledger *ledger;
    struct cache *cache;
    void (*say)(const char *format, ...) PRINTF_LIKE(1);
};

struct relay;

/** Start it. An upstream that is down is no failure here, but a file that cannot be read is. */
int relay_open(const struct relay_options *options, struct relay **out);
void relay_close(struct relay *relay);

#endif
