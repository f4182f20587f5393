/**
 * @file
 * A real ring of 32 entries, with its ledger and last incidences, in the working directory.
 */
#ifndef YEV_TESTS_BED_H
#define YEV_TESTS_BED_H

#include "unit.h"

#include "cache/store.h"
#include "ring/writer.h"

struct bed {
    struct ring ring;
    struct ledger ledger;
    struct ring_writer *writer;
    struct latest *latest;
    struct buffer record;
};

/** Make the files, or go on from those that are there or from the store. */
void bed_open(struct bed *bed, struct latest_limits limits);
void bed_close(struct bed *bed);

/** An event whose repeats have the same @p key. Its tag is "even" or "odd", as the key is. */
struct record bed_event(struct buffer *out, uint64_t key, uint64_t number);
uint64_t bed_number(const struct record *record);

/** Commit one such event to the ring. @return The position after it. */
struct position bed_publish(struct bed *bed, uint64_t key, uint64_t number);

/** The same for an entry that stands for @p count events lost on their way. */
struct position bed_lose(struct bed *bed, uint32_t count);

#endif
