/**
 * @file
 * The proxy: the thread that takes events from publishers and is the ring's only writer.
 */
#ifndef YEV_PROXY_PROXY_H
#define YEV_PROXY_PROXY_H

#include "base/settings.h"
#include "proxy/inlet.h"
#include "ring/writer.h"
#include "stats/ledger.h"

struct proxy;

/** What these point to must outlive the proxy. */
struct proxy_options {
    const char *run_dir;
    const struct settings *settings;
    struct ring *ring;
    struct ring_writer *writer;
    struct ledger *ledger;
    size_t most_bytes;         /**< The longest record that the ring takes. */
    const struct inlet *inlet; /**< May be NULL. */
};

/** Start it. It first collects the outboxes that were left while no daemon ran. */
int proxy_open(const struct proxy_options *options, struct proxy **out);
void proxy_close(struct proxy *proxy);

/* Any thread may call these. */

/** Read the models again, and tell the publishers to. */
void proxy_reload(struct proxy *proxy, uint64_t generation);

/** Publish a record of the daemon's own. */
void proxy_raise(struct proxy *proxy, const struct buffer *record);

/** Whether the proxy in @p run_dir answers before the deadline. Any process may ask. */
bool proxy_answers(const char *run_dir, int64_t deadline_ns);

#endif
