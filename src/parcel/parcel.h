/**
 * @file
 * Parcels: the messages between the daemon and libyev's subscribers. docs/formats.md has the bytes.
 *
 * A parcel of events says which stretch of the stream it covers, so a subscriber sees any gap: the
 * next one starts beyond where it has come. It then asks for that stretch on the control socket.
 */
#ifndef YEV_PARCEL_PARCEL_H
#define YEV_PARCEL_PARCEL_H

#include "record/entry.h"

#define PARCEL_LIVE_SOCKET "events.sock"
#define PARCEL_CONTROL_SOCKET "control.sock"

/** A topic is one of these, then text and a NUL, so that no topic starts another. */
#define PARCEL_SOURCES_TOPIC "yev1 sources "
#define PARCEL_SESSION_TOPIC "yev1 session " /* Never sent on. Its end tells of a death. */

enum {
    PARCEL_VERSION = 1,
    PARCEL_SOURCES_MOST_BYTES = 4096,
    PARCEL_REQUEST_MOST_BYTES = 8192,
    PARCEL_MOST_BYTES = 2 * 1024 * 1024,
};

/** How far a subscriber has come. */
struct mark {
    int64_t origin; /**< Of the stream. */
    struct position position;

    /**
     * The low half counts the events that its filter has let through, or would have if they had not
     * been lost. The high half says from when the daemon counts them so, or is 0 if it does not.
     */
    uint64_t tally;
};

/** Move on over @p entry, which the filter lets through. */
static inline void mark_pass(struct mark *mark, const struct entry *entry)
{
    uint32_t count = (uint32_t)mark->tally + (entry->missed > 0 ? entry->missed : 1);
    mark->tally = (mark->tally >> 32 << 32) | count;
    mark->position = entry->position;
}

/** An answer has its request's kind and serial. The numbers are on the wire. */
enum parcel_kind {
    PARCEL_LIVE = 1,   /**< Published: the events between `from` and `to`, which may be none. */
    PARCEL_OPEN,       /**< For `sources`, and the receiver `text` if any. Back: start at `to`. */
    PARCEL_FILL,       /**< From `from`, up to `to` if that has a stamp. Back: as PARCEL_LIVE. */
    PARCEL_KEEP,       /**< The receiver `text` lives, and has all up to `to`. No answer. */
    PARCEL_CLOSE,      /**< The same, and it leaves. */
    PARCEL_SPAN_START, /**< Back: `is_done` unless the span was started before. */
    PARCEL_SPAN_GET,   /**< Back: its start as `from`, and the stream's end as `to`. */
    PARCEL_SPAN_END,   /**< Forget the span that starts at `from`. */
};

/** Its strings and items are borrowed. A string that is NULL is sent as empty. */
struct parcel {
    enum parcel_kind kind;
    uint64_t serial, session;
    int status;   /**< Of an answer. If it is not 0, `text` says why. */
    bool is_done; /**< In the answer to PARCEL_FILL: no more was asked for, or is there yet. */
    struct mark from, to;
    const char *sources; /**< Sorted, and apart by commas. Empty for all. */
    const char *text;
    const char *items;
    size_t items_bytes;
};

struct parcel_item {
    struct entry entry;
    bool at_most; /**< Its `missed` is an upper bound. */
};

/** Append a parcel to @p out. */
void parcel_write(const struct parcel *parcel, struct buffer *out);

/** Append an item, for a parcel's `items`. */
void parcel_write_item(const struct parcel_item *item, struct buffer *out);

/**
 * Read untrusted bytes, and check every item in them.
 *
 * @retval YEV_EVERSION  It is of another version.
 * @retval YEV_EDAMAGED  It is not a parcel.
 */
int parcel_read(const char *bytes, size_t length, struct parcel *parcel);

/** Take the first item off a parcel that has been read. @return false if it has none. */
bool parcel_take_item(struct parcel *parcel, struct parcel_item *item);

/** The two sockets over TCP: the live one at PORT, and the control one at PORT + 1. */
struct parcel_address {
    char host[256]; /**< An IPv6 address is without its brackets. */
    unsigned port;
};
int parcel_parse_address(const char *text, struct parcel_address *address);

#endif
