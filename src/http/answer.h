/**
 * @file
 * The result of one question, worked out a step at a time. Every event that HTTP shows comes
 * through here.
 *
 * It goes in rounds, each of which descends from the newest entry. Between rounds it holds no
 * event, and the next round reads only what has come since.
 */
#ifndef YEV_HTTP_ANSWER_H
#define YEV_HTTP_ANSWER_H

#include "http/question.h"
#include "stream/pager.h"

#include <stdatomic.h>

/** A result ends early, with `more`, past either of these. It still has at least one item. */
enum {
    ANSWER_MOST_BYTES = 1024 * 1024,
    ANSWERS_MOST_BYTES = 16 * 1024 * 1024, /**< Of all that clients have yet to read. */
};

/** A reply, which may hold several results. Start from `{.all_bytes = …}`. */
struct reply {
    struct buffer text;
    size_t item_bytes;
    atomic_size_t *all_bytes; /**< The sum of `item_bytes` over all replies. */
};

void reply_free(struct reply *reply);

/** Set the first four members, and leave the rest zero. */
struct answer {
    const struct question *question;
    const struct selection *selection; /**< What this client may see. */
    int64_t deadline_ns;               /**< Of its wait. */
    struct reply *reply;               /**< The result is appended. */

    size_t start; /**< Of the items in the reply. */
    struct descent descent;
    bool is_in_round;
    int64_t newest; /**< When the round began. */
    size_t count;
    bool has_more;

    bool has_waited;
    int64_t seen;   /**< Earlier rounds have read up to here. */
    bool has_older; /**< They found items or a fault, for a last round to read again. */
};

/**
 * @retval STEP_BUSY  Call again after others' turns.
 * @retval STEP_IDLE  Call again when the ring has more, or at the deadline.
 * @retval STEP_END   The result is in the reply.
 */
enum step answer_step(struct answer *answer, struct pager *pager, int64_t now_ns);

#endif
