/**
 * @file
 * The thread that serves libyev's subscribers, on the live socket and the control socket.
 *
 * It reads the stream like any consumer, so the proxy never waits for it, and it never waits for a
 * subscriber or for the disk. With no subscriber, events do not wake it.
 */
#ifndef YEV_FANOUT_FANOUT_H
#define YEV_FANOUT_FANOUT_H

#include "access/group.h"
#include "curve/gate.h"
#include "ring/writer.h"
#include "stream/stream.h"

/** What these point to must outlive the fanout. */
struct fanout_options {
    const char *run_dir, *state_dir;
    const char *address; /**< HOST:PORT for TCP, or "". */
    bool insecure;
    struct stream stream; /**< With no fetcher. */
    struct ring_writer *writer;
    size_t most_subscriptions; /**< Of each: distinct filters, fills at work, named subscribers. */
    size_t most_receivers;
    struct group_id readers; /**< Who may connect in the run directory. */
    struct gate_keys curve;  /**< Who may over TCP. */
};

struct fanout;

int fanout_open(const struct fanout_options *options, struct fanout **out);
void fanout_close(struct fanout *fanout);

#endif
