/**
 * @file
 * From a record to the event_t that a program sees.
 */
#ifndef YEV_SUBSCRIBER_UNPACK_H
#define YEV_SUBSCRIBER_UNPACK_H

#include "record/record.h"

/** What an event points to, beside its record. Start from `{0}`. */
struct unpacked {
    struct buffer params, json;
};

void unpacked_free(struct unpacked *unpacked);

/** Fill in @p event, with its counts as 0. */
int unpack(struct unpacked *unpacked, const struct record *record, event_id_t id, event_t *event);

#endif
