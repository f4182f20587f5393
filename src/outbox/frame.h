/**
 * @file
 * What a publisher's DEALER socket and the proxy's ROUTER say to each other, in the host's byte
 * order. The publisher's routing id is the name of its outbox, and an empty message is its
 * greeting.
 *
 * A frame accounts for the sequence numbers in (`after`, `through`]: its items are the events, and
 * the other numbers were dropped. The proxy skips what it already has. If a frame starts beyond
 * that, an earlier one went down with its connection, and the proxy asks for all of it again.
 *
 * A small frame may go as a datagram to the express socket instead, which spares it ZeroMQ's two
 * I/O threads. Replies always come by ZeroMQ. To keep frames in order, the proxy empties the
 * express socket before it takes a message, and a publisher uses it only while ZeroMQ holds no
 * event of its.
 */
#ifndef YEV_OUTBOX_FRAME_H
#define YEV_OUTBOX_FRAME_H

#include "base/settings.h"
#include "outbox/outbox.h"

#define FRAME_MAGIC UINT32_C(0x66766579) /* "yevf" */
#define REPLY_MAGIC UINT32_C(0x72766579) /* "yevr" */

enum {
    FRAME_VERSION = 1,
    FRAME_FULL_BYTES = 64 * 1024, /**< At this length a frame takes only the rest of a batch. */
    FRAME_EXPRESS_MOST_BYTES = 8 * 1024,
    FRAME_MOST_BYTES = FRAME_FULL_BYTES + BATCH_BYTES_MOST + 1024,
};

enum {
    FRAME_WANTS_REPLY = 1
};

/** Outbox items follow. */
struct frame {
    uint32_t magic;
    uint16_t version;
    uint16_t flags;
    uint64_t attempt; /**< Rises each time that the publisher starts over. */
    struct outbox_owner owner;
    uint64_t acked; /**< Where a proxy that has not met this publisher starts. */
    uint64_t after, through;
    uint64_t invalid_acked, invalid;
};
_Static_assert(sizeof(struct frame) == 104, "the frame's format");

enum {
    REPLY_START_OVER = 1
};

struct reply {
    uint32_t magic;
    uint16_t version;
    uint16_t flags;
    uint64_t attempt; /**< That of the frame which it answers. */
    uint64_t acked;
    uint64_t invalid_acked;
    uint64_t generation; /**< Of the daemon's settings and models. */
};
_Static_assert(sizeof(struct reply) == 40, "the reply's format");

#endif
