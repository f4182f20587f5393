/**
 * @file
 * A subscriber's filter: names of sources apart by commas, or none for all.
 */
#ifndef YEV_FANOUT_SOURCES_H
#define YEV_FANOUT_SOURCES_H

#include "parcel/parcel.h"
#include "ring/census.h"

/** Append @p entry to @p items if the filter lets it through, as it does any notice of a loss. */
bool sources_offer(const char *sources, const struct entry *entry, struct buffer *items);
bool sources_want(const char *sources, const struct entry *entry);

/** The mark at the end of the stream, or just before it, with the filter's tally there. */
struct mark sources_head(const char *sources, const struct ring *ring, bool *counts_from_start);

#endif
