/**
 * @file
 * The stream: entries in the order of their stamps, each of which knows how many events precede it.
 *
 * That running count is what makes every loss exact. Whichever entries a reader never sees, and
 * for whatever reason, the difference between the counts on either side is the number of events.
 */
#ifndef YEV_RECORD_ENTRY_H
#define YEV_RECORD_ENTRY_H

#include "record/record.h"

/** A place in the stream: just after the entry with this stamp. The beginning is `{0}`. */
struct position {
    /** Entries' stamps are even. That leaves one free before each, for a notice of a gap. */
    int64_t stamp;
    uint64_t ordinal; /**< Events published up to here. */
    uint64_t lost;    /**< Those of them that never entered the stream. */
};

/** An event, or a `yev-events:missed` that stands for events lost on their way to the proxy. */
struct entry {
    struct position position;
    uint32_t missed;     /**< How many it stands for; 0 for an event. */
    uint32_t transit_us; /**< From event_publish() to the stamp. */
    struct record record;
};

/** How many events were published before @p entry. */
static inline uint64_t entry_ordinal_before(const struct entry *entry)
{
    return entry->position.ordinal - (entry->missed > 0 ? entry->missed : 1);
}

#endif
