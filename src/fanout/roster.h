/**
 * @file
 * The ring's readers: who is connected, and which of them the writer waits for.
 *
 * The lossless ones are also listed in a file. The next daemon holds the ring for them from its
 * start, before they have found it, so a restart costs them nothing either.
 */
#ifndef YEV_FANOUT_ROSTER_H
#define YEV_FANOUT_ROSTER_H

#include "ring/writer.h"

#include <yev/ring_socket.h>

enum {
    ROSTER_MOST = 256
};

struct reader {
    struct roster *roster; /**< NULL in a free slot. */
    int fd;                /**< -1 for one of the last daemon's that has yet to come back. */
    struct yev_ring_message about; /**< As it is listed. `next` is 0 unless it is registered. */
    struct ring_hold hold;         /**< In force while `hold_ms` is not 0. */
    _Atomic bool is_left_behind;
};

/** Start from the first three members. One thread at a time may use it. */
struct roster {
    struct ring_writer *writer;
    struct path path;
    int doorbell; /**< Written when a reader is left behind. */
    struct reader readers[ROSTER_MOST];
};

/** Hold from entry @p oldest on for those in the file whose processes live. */
void roster_restore(struct roster *roster, uint64_t oldest);

/** Disconnect them all, and leave the file as it is. */
void roster_free(struct roster *roster);

/** Add one that is not registered. It takes @p fd. @return NULL if the roster is full. */
struct reader *roster_add(struct roster *roster, int fd, int32_t pid);
void roster_remove(struct reader *reader);

/** Name it, and hold from its `next` for @p hold_ms, or with 0 not at all. */
void roster_register(struct reader *reader, const char *name, uint32_t hold_ms);

#endif
