/**
 * @file
 * The events that wait for event_receive(): in order, once each, and few. One thread fills an inbox
 * while another empties it.
 */
#ifndef YEV_SUBSCRIBER_INBOX_H
#define YEV_SUBSCRIBER_INBOX_H

#include "parcel/parcel.h"

#include <pthread.h>

struct inbox {
    int ready_fd; /**< Readable just while an event waits. */
    int room_fd;  /**< Written when it is no longer full. */

    /* The taker's. */
    struct buffer taking;
    size_t taken_bytes;

    pthread_mutex_t lock; /**< Guards the rest. */
    struct buffer waiting;
    bool is_ready;
    bool is_lent;        /**< An event has been taken, and the taker has not been back. */
    struct mark reached; /**< After all that has been put. */
    struct mark lent, done;
};

int inbox_init(struct inbox *inbox);
void inbox_free(struct inbox *inbox);

/* For the thread that fills it. */

void inbox_start(struct inbox *inbox, const struct mark *mark);
bool inbox_is_full(struct inbox *inbox);

/**
 * Put in what is new in a PARCEL_LIVE, or in the answer to a PARCEL_FILL from `reached`.
 *
 * @return false if there is a gap before it or no memory for it, and a fill has to make up.
 */
bool inbox_put(struct inbox *inbox, struct parcel *parcel);

/** The mark up to which the taker has dealt with everything. */
struct mark inbox_done(struct inbox *inbox);

/* For the thread that empties it. */

/** The last event that was taken is dealt with. */
void inbox_settle(struct inbox *inbox);

/** Settle, and look at the next event if one waits. It is valid until the next look. */
bool inbox_peek(struct inbox *inbox, struct parcel_item *item);

/** Take the event that was looked at. */
void inbox_take(struct inbox *inbox);

#endif
