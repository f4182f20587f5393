/**
 * @file
 * The outbox: a mapped file in which a process keeps its events until the proxy acknowledges them.
 *
 * Every event takes the next sequence number, and so does every event dropped for want of room. A
 * number with no item is therefore a loss, whoever reads the file and however late.
 *
 * One thread at a time appends and one other releases. Each stores in an order that leaves the file
 * true if the process dies between any two stores. The owner holds a lock on it, which is how the
 * proxy tells that a file is left for it to collect.
 */
#ifndef YEV_OUTBOX_OUTBOX_H
#define YEV_OUTBOX_OUTBOX_H

#include "base/file.h"

#include <stdatomic.h>
#include <stdint.h>

#define OUTBOX_MAGIC UINT32_C(0x6f766579) /* "yevo" */
enum {
    OUTBOX_VERSION = 1,
    OUTBOX_OWNER_LOCK = 0
};

/** When an outbox was made, big-endian, then random bytes. In hex it names the file. */
struct runtime_id {
    uint8_t bytes[16];
};

struct runtime_name {
    char text[2 * sizeof(struct runtime_id) + 1];
};
struct runtime_name runtime_id_name(const struct runtime_id *id);
bool runtime_id_parse(const char *name, struct runtime_id *id);

struct outbox_owner {
    struct runtime_id id;
    int32_t pid;
    char program[28];
};

struct outbox_header {
    _Atomic uint32_t magic; /**< Stored last. */
    uint32_t version;
    uint64_t capacity; /**< Bytes after the header, around which items wrap. */
    struct outbox_owner owner;

    _Atomic uint64_t head;     /**< Bytes ever appended. */
    _Atomic uint64_t sequence; /**< The last taken. The last item or batch may be beyond it. */
    _Atomic uint64_t invalid;  /**< Events that validation refused. They take no number. */
    uint64_t unused[5];

    _Atomic uint64_t tail; /**< Bytes ever released. */
    _Atomic uint64_t acked;
    _Atomic uint64_t invalid_acked;
    uint64_t unused_too[5];
};
_Static_assert(sizeof(struct outbox_header) == 192, "the outbox's format");

enum {
    OUTBOX_ITEM_UNCHECKED = 1, /**< Parameters as they were given, for the daemon to validate. */
    OUTBOX_ITEM_CONTINUES = 2, /**< The next item is of the same batch. */
};

/** A batch travels in one frame, so it has a limit however large the outbox is. */
enum {
    BATCH_BYTES_MOST = 4 * 1024 * 1024,
    BATCH_ITEMS_MOST = BATCH_BYTES_MOST / 24,
};

/** A record of `length` bytes follows. Items are not aligned. */
struct outbox_item {
    uint32_t length;
    uint32_t flags;
    uint64_t sequence;
    int64_t time_ns;
};
_Static_assert(sizeof(struct outbox_item) == 24, "the outbox's format");

struct outbox {
    struct mapping file;
    struct outbox_header *header;
    size_t capacity;
    struct path run_dir, path;
};

int outbox_create(struct outbox *outbox, const char *run_dir, size_t capacity);

/** If the file has been deleted, make it again. Nothing may append meanwhile. */
int outbox_restore(struct outbox *outbox);

/** Remove the file if all in it is acknowledged, and otherwise leave it to be collected. */
void outbox_close(struct outbox *outbox);

bool outbox_has_room(const struct outbox *outbox, size_t record_bytes);

/** Append an event for which there is room. */
void outbox_append(struct outbox *outbox, uint32_t flags, int64_t time_ns, const char *record,
                   size_t length);

/** Append a batch for which there is room, all in one step. Its items get their numbers here. */
void outbox_append_batch(struct outbox *outbox, const char *items, size_t length);

/** Count events for which there is none. */
void outbox_drop(struct outbox *outbox, uint64_t count);

/** Copy bytes from @p offset, which lies between the tail and the head. */
void outbox_read(const struct outbox *outbox, uint64_t offset, void *out, size_t count);

/** Free the items up to the sequence number @p acked. */
void outbox_release(struct outbox *outbox, uint64_t acked);

/** Whether the proxy has acknowledged every event and every count. */
bool outbox_is_settled(const struct outbox *outbox);

#endif
