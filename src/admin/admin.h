/**
 * @file
 * The administrators' socket, through which a stored event is amended or a receiver forgotten. Its
 * file's mode and group say who may.
 *
 * A connection carries one request and its answer, each ended by the sender's end of the stream:
 *
 *     request = version 0 stamp record    two uint32_t, an int64_t, and the new record
 *             | version 1 0 name          the same, and a receiver's name
 *     answer  = status message            int32_t, and text
 */
#ifndef YEV_ADMIN_ADMIN_H
#define YEV_ADMIN_ADMIN_H

#include "cache/cache.h"
#include "proxy/proxy.h"

/** The parts of the broker that a request goes through. */
struct admin_broker {
    const struct ring *ring;
    struct ring_writer *writer;
    struct cache *cache;
    struct proxy *proxy; /**< NULL on a relay. */
    struct ledger *ledger;
};

struct admin;

/** Listen for this user, and for @p admins if that is a group. */
int admin_open(const char *run_dir, struct group_id admins, struct admin **out);
void admin_close(struct admin *admin);

/** Answer a request if one waits. That can take as long as a commit does. */
void admin_serve(struct admin *admin, const struct admin_broker *broker);

enum {
    ADMIN_DROPPED = 1
};

/**
 * Ask the broker in @p run_dir to give the event at @p stamp a new record.
 *
 * @retval ADMIN_DROPPED  Only the ring still had the event, and now nothing has.
 * @retval YEV_ETIMEDOUT  The broker is not running, or did not finish.
 */
int admin_amend(const char *run_dir, int64_t stamp, const struct buffer *record);

/** Ask it to forget a receiver, for a user who may not write the ledger itself. */
int admin_forget(const char *run_dir, const char *name);

#endif
