/**
 * @file
 * A feed as bundles of records, for the relay that asks with `[raw=1]`.
 */
#ifndef YEV_GNMI_BUNDLER_H
#define YEV_GNMI_BUNDLER_H

#include "gnmi/encode.h"
#include "stream/feed.h"

/** Start from `{0}`. */
struct bundler {
    struct buffer items, bundle, redacted;
    bool has_sent, was_open;
};

void bundler_free(struct bundler *bundler);

/**
 * Append to @p out a notification with the feed's next items. One with none is made as a call's
 * first, to end a batch, and when @p is_due. @return STEP_READY if one is, and else the feed's
 * step.
 */
enum step bundler_next(struct bundler *bundler, const struct stream *stream, struct feed *feed,
                       bool is_due, const struct style *style, struct buffer *out);

#endif
