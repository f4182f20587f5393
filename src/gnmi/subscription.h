/**
 * @file
 * One Subscribe call as a series of messages. It does no I/O: it is asked for the next when the
 * call can send, and is given the time.
 */
#ifndef YEV_GNMI_SUBSCRIPTION_H
#define YEV_GNMI_SUBSCRIPTION_H

#include "gnmi/memo.h"
#include "gnmi/request.h"
#include "stream/receivers.h"

struct subscription;

int subscription_open(const struct stream *stream, struct receivers *receivers,
                      const struct catalog *catalog, const Gnmi__SubscribeRequest *message,
                      struct subscription **out);
void subscription_close(struct subscription *subscription);

/** Encode events once with the others that use @p memo, which must outlive it. */
void subscription_share(struct subscription *subscription, struct memo *memo);

/** Take a later message of the client's. @retval RPC_INVALID_ARGUMENT It is not a POLL's poll. */
int subscription_take(struct subscription *subscription, const Gnmi__SubscribeRequest *message);

/** The client will send no more. */
void subscription_half_close(struct subscription *subscription);

/** A SubscribeResponse, with what a receiver has to note once it is written. */
struct message {
    struct buffer bytes;
    bool has_item;
    struct feed_item item; /**< Its record is no longer valid. */
    struct position accounted, settled;
};

/**
 * Leave the next message in @p message. Its positions are set whatever the step.
 *
 * After STEP_IDLE, ask again when the ring moves if subscription_is_live(), when the client sends,
 * and at subscription_due_ns(). After STEP_END, `message->bytes.failed` means out of memory.
 */
enum step subscription_next(struct subscription *subscription, int64_t now_ns,
                            struct message *message);

bool subscription_is_live(const struct subscription *subscription);
int64_t subscription_due_ns(const struct subscription *subscription);

/** NULL unless it is a receiver. */
struct connection *subscription_connection(const struct subscription *subscription);

#endif
