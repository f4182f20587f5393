/**
 * @file
 * Events in their order, less each one that a later repeat stands for.
 */
#ifndef YEV_SUBSCRIBER_REDUCTION_H
#define YEV_SUBSCRIBER_REDUCTION_H

#include "record/record.h"

/** The last of its repeats. Its bytes are its identity, and then its record. */
struct incidence {
    struct incidence *previous, *next;
    event_id_t id;
    uint64_t duplicates;
    size_t identity_bytes, record_bytes;
    char bytes[];
};

/** Start from `{0}`. */
struct reduction {
    struct incidence *first, *last;
    void *tree; /**< The same, by identity. It owns them. */
    struct buffer scratch;
};

int reduction_add(struct reduction *reduction, const struct record *record, event_id_t id);
void reduction_free(struct reduction *reduction);

#endif
