/**
 * @file
 * Events and counters as gNMI notifications.
 *
 * Each call appends a Notification as field 1, which is its place in a SubscribeResponse and in a
 * GetResponse alike.
 */
#ifndef YEV_GNMI_ENCODE_H
#define YEV_GNMI_ENCODE_H

#include "gnmi.pb-c.h"
#include "record/record.h"

#define EVENTS_ROOT "events"
#define COUNTERS_ROOT "EVENT-STATS"

/** How one client wants its notifications. */
struct style {
    Gnmi__Encoding encoding;
    struct buffer prefix; /**< The fields of a Path that are echoed: its target and origin. */

    bool is_sonic; /**< See gnmi/all.h. Then all of the prefix is echoed, and this path too. */
    struct buffer sonic_path;
};

/** @retval RPC_UNIMPLEMENTED  The encoding is not one of yev's. */
int style_init(struct style *style, Gnmi__Encoding encoding, const char *target,
               const char *origin);
void style_free(struct style *style);

void encode_event(struct buffer *out, const struct style *style, int64_t stamp,
                  const struct record *record, uint64_t duplicates);

/** One update at /events, whose bytes are @p bundle. */
void encode_bundle(struct buffer *out, const struct style *style, int64_t stamp,
                   const struct buffer *bundle);

/** Append a whole SubscribeResponse. */
void encode_sync(struct buffer *out);

/** Start a notification of counters. Give what it returns to encode_end(). */
size_t encode_begin(struct buffer *out, const struct style *style, int64_t time_ns);
void encode_counter(struct buffer *out, const char *name, uint64_t value);
void encode_lag(struct buffer *out, const char *receiver, uint64_t lag);
void encode_receiver_gone(struct buffer *out, const char *receiver);
void encode_end(struct buffer *out, size_t start);

#endif
