/**
 * @file
 * A connection to Redis. No call waits on it for more than a few seconds without progress.
 */
#ifndef YEV_REDIS_TALK_H
#define YEV_REDIS_TALK_H

#include "base/buffer.h"
#include "redis/address.h"

/** Start from `{0}`. */
struct talk {
    struct redisContext *context; /**< NULL while there is no connection. */
    struct buffer words, command; /**< The one that is being built. */
    size_t word_count;
    size_t unanswered;
    long long last_number; /**< Of the last reply that was one. */
    bool has_dropped;      /**< A command, for want of memory. */
};

int talk_connect(struct talk *talk, const struct redis_address *address);
void talk_close(struct talk *talk);

/** Add a word to a command. */
void talk_word(struct talk *talk, const char *word);

/** Add the last words, which end in a NULL, and queue the command. */
void talk_queue(struct talk *talk, ...) __attribute__((sentinel));

/**
 * Send what is queued, and read the replies.
 *
 * @retval YEV_EINVAL  Redis refused a command. The connection stands.
 * @retval YEV_EIO     The connection has failed, and is closed.
 */
int talk_finish(struct talk *talk);

#endif
