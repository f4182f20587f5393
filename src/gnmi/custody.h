/**
 * @file
 * When a client can be taken to have what it was sent.
 *
 * gRPC does not say, and a finished write may still sit in the socket. So a position is confirmed
 * in two steps: the client's host acknowledges the bytes, as the kernel's TCP state shows, and the
 * connection then lives for the resend window, in which the client's program reads them. Where the
 * socket cannot be found, the first step is to outlast gRPC's keepalive.
 */
#ifndef YEV_GNMI_CUSTODY_H
#define YEV_GNMI_CUSTODY_H

#include "record/entry.h"

enum {
    CUSTODY_MARKS = 32
};

/** What the kernel says of a connection. */
struct socket_progress {
    bool is_known;
    uint64_t acked,
        queued; /**< Bytes: all that were acknowledged, and those still in the socket. */
};

struct custody {
    int64_t window_ns;
    struct custody_mark {
        struct position position;
        uint64_t bytes;     /**< The count of acknowledged bytes at which the host has it. */
        int64_t written_ns; /**< When it was known to be in the socket. */
        int64_t acked_ns;   /**< NEVER until it has. */
    } marks[CUSTODY_MARKS];
    size_t count;
    int64_t last_stamp;
};

/** How often custody_update() should be called while custody_is_pending(). */
int64_t custody_interval_ns(const struct custody *custody);

bool custody_is_pending(const struct custody *custody, struct position written);

/**
 * @param written  Everything up to here is in the socket.
 * @return Whether a position is newly confirmed, which @p confirmed then is.
 */
bool custody_update(struct custody *custody, struct position written,
                    struct socket_progress progress, int64_t now_ns, struct position *confirmed);

#endif
