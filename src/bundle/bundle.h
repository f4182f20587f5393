/**
 * @file
 * A stretch of the stream, as a yevd sends it to a relay: records as they are stored, many at once.
 *
 *     bundle = "yevb" version flags origin clock item...
 *     item   = flags stamp missed transit_us length record
 *
 * All but the magic and the record are varints, and each stamp counts from the one before. A reader
 * ignores flags that it does not know.
 */
#ifndef YEV_BUNDLE_BUNDLE_H
#define YEV_BUNDLE_BUNDLE_H

#include "record/entry.h"

enum {
    BUNDLE_VERSION = 1
};

/** More events than a device could publish in years. A notice that claims them is not believed. */
#define BUNDLE_MISSED_MOST (UINT64_C(1) << 44)

struct bundle {
    int64_t origin;  /**< Of the device's stream. 0 from a relay that has yet to learn it. */
    int64_t clock;   /**< No item that is yet to come has a stamp up to this. 0: no such promise. */
    bool is_open;    /**< The batch of the last item so far may go on in the next bundle. */
    bool is_relayed; /**< The sender is a relay, and so may be behind whoever asks. */

    const char *items;
    size_t items_bytes;
    int64_t last; /**< The stamp of the item that was taken last. */
};

struct bundle_item {
    int64_t stamp;   /**< Even, unless it is a gap's. */
    uint64_t missed; /**< How many events it stands for, if it is a `yev-events:missed`. */
    uint32_t transit_us;
    bool joins;  /**< It is of one batch with the item before it. */
    bool is_gap; /**< It is no entry of the sender's, but tells of some that are no longer kept. */
    struct record record;
};

/** Append an item to @p items. @p last is the stamp of the one before, or 0. */
void bundle_write_item(const struct bundle_item *item, int64_t last, struct buffer *items);
void bundle_write(const struct bundle *bundle, struct buffer *out);

/**
 * Check all of untrusted bytes, to which @p bundle then points.
 *
 * @retval YEV_EVERSION  It is of a later format.
 * @retval YEV_EDAMAGED  It is not a bundle, or an item is not sound or not in order.
 */
int bundle_read(const void *bytes, size_t length, struct bundle *bundle);

/** Take the next item of a bundle that has been read. @return false after the last. */
bool bundle_take_item(struct bundle *bundle, struct bundle_item *item);

#endif
