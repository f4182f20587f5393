/**
 * @file
 * The thread that carries an outbox to the proxy, and releases what the proxy acknowledges.
 */
#ifndef YEV_PUBLISHER_SENDER_H
#define YEV_PUBLISHER_SENDER_H

#include "outbox/outbox.h"

#include <pthread.h>

/** What the sender needs from those who append. It must outlive the sender. */
struct sender_peer {
    pthread_mutex_t *lock;    /**< Held while appending. */
    pthread_cond_t *released; /**< Broadcast after a release, if anyone waits. */

    /** Called without the lock when the daemon's settings have changed. False means "ask again". */
    bool (*reconfigure)(void);
};

struct sender;

/** @p generation is that of the settings in force. */
int sender_open(struct outbox *outbox, const struct sender_peer *peer, uint64_t generation,
                struct sender **out);

/** Stop at once. Call it without the peer's lock. */
void sender_close(struct sender *sender);

/** In a forked child: let go of the parent's sender, touching nothing that the two share. */
void sender_abandon(struct sender *sender);

/** Say that the outbox has changed. It costs a system call only if the thread sleeps. */
void sender_wake(struct sender *sender);

/** Bracket a wait for `released`, during which the sender asks for prompt acknowledgements. */
void sender_begin_wait(struct sender *sender);
void sender_end_wait(struct sender *sender);

#endif
