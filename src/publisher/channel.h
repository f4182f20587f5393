/**
 * @file
 * The process's way to the daemon: one outbox and its sender, shared by all of its sources so that
 * its events keep one order.
 *
 * Call each function between channel_lock() and channel_unlock(), unless it says otherwise.
 */
#ifndef YEV_PUBLISHER_CHANNEL_H
#define YEV_PUBLISHER_CHANNEL_H

#include "base/buffer.h"
#include "base/settings.h"

void channel_lock(void);
void channel_unlock(void);

/** Open it unless it is open. @p reconfigure is as in `struct sender_peer`. */
int channel_open(const char *run_dir, const struct settings *settings, bool (*reconfigure)(void));

/** Close it, if it is open. Call this without the lock, when no other thread uses the channel. */
void channel_close(void);

/** In a forked child: forget the parent's channel, which goes on unharmed. */
void channel_abandon(void);

/** The longest record that the outbox could ever hold. */
size_t channel_most_bytes(void);

/** Append a record, with the flags of an outbox item. @return false if there is no room. */
bool channel_append(const struct buffer *record, uint32_t flags, int64_t time_ns);

/** The same for the items of a batch. */
bool channel_append_batch(const struct buffer *items);

/** Count events that found no room. @return YEV_EFULL. */
int channel_drop(size_t count);

/** Count an event that validation refused. */
void channel_count_invalid(void);

/** Wait, with the lock released, until a record would fit. @return false if time ran out. */
bool channel_await_room(size_t record_bytes, int64_t deadline_ns);

/** Wait, with the lock released, until all so far is acknowledged. */
int channel_flush(int64_t deadline_ns);

#endif
