/**
 * @file
 * The administrators' socket, through which a stored event is amended. Its file's mode says who
 * may.
 *
 * A connection carries one request and its answer, each ended by the sender's end of the stream:
 *
 *     request = version 0 stamp record    two uint32_t, an int64_t, and the new record
 *     answer  = status message            int32_t, and text
 */
#ifndef YEV_ADMIN_ADMIN_H
#define YEV_ADMIN_ADMIN_H

#include "cache/cache.h"
#include "proxy/proxy.h"

/** The parts of the broker that an amendment goes through. */
struct admin_broker {
    const struct ring *ring;
    struct ring_writer *writer;
    struct cache *cache;
    struct proxy *proxy;
};

struct admin;

int admin_open(const char *run_dir, struct admin **out);
void admin_close(struct admin *admin);

/** Answer a request if one waits. That can take as long as a commit does. */
void admin_serve(struct admin *admin, const struct admin_broker *broker);

/**
 * Ask the broker in @p run_dir to give the event at @p stamp a new record.
 *
 * @retval YEV_ETIMEDOUT  The broker is not running, or did not finish.
 */
int admin_amend(const char *run_dir, int64_t stamp, const struct buffer *record);

#endif
