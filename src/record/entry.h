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

/** No clock reads beyond this, and no sum with a stamp below it overflows. */
#define STAMP_MOST INT64_C(9000000000000000000)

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
    bool continues; /**< The next entry is of the same batch. */
};

/** The position just before @p entry. */
static inline struct position entry_position_before(const struct entry *entry)
{
    return (struct position){
        .stamp = entry->position.stamp - 1,
        .ordinal = entry->position.ordinal - (entry->missed > 0 ? entry->missed : 1),
        .lost = entry->position.lost - entry->missed,
    };
}

/** The position after the entry that follows @p before, given its stamp and its `missed`. */
static inline struct position position_after(struct position before, int64_t stamp, uint32_t missed)
{
    return (struct position){stamp, before.ordinal + (missed > 0 ? missed : 1),
                             before.lost + missed};
}

#endif
