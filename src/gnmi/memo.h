/**
 * @file
 * The newest notifications as bytes, so that subscriptions with the same style encode an event once
 * between them. It holds the last 16,384 or 2 MiB, and touches no memory until two have one style.
 */
#ifndef YEV_GNMI_MEMO_H
#define YEV_GNMI_MEMO_H

#include "gnmi/encode.h"

/** One thread at a time may use it and its circles. */
struct memo;

/** The subscriptions that have one style. */
struct memo_circle;

/** NULL if there is no memory. */
struct memo *memo_open(void);
void memo_close(struct memo *memo);

/** NULL if there is no memory, which serves as a circle of one. */
struct memo_circle *memo_join(struct memo *memo, const struct style *style);
void memo_leave(struct memo_circle *circle);

/**
 * encode_event() with no duplicates, for an event that @p stamp stands for alone. @p ordinal is its
 * number in the stream, which only says where to look.
 */
void memo_encode(struct memo_circle *circle, struct buffer *out, const struct style *style,
                 int64_t stamp, uint64_t ordinal, const struct record *record);

#endif
