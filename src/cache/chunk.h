/**
 * @file
 * Entries packed into bytes, in the order of their stamps. A row of the store holds one chunk,
 * since a row for each event would cost more than all the rest of its way.
 *
 *     chunk = 0 entry...
 *     entry = stamp ordinal lost missed transit_us run_count run_age length back [name] fields
 *
 * All but the last two are varints, and the first three count from the entry before. `back` is how
 * far behind the same `source NUL tag NUL` stands, or 0 if it follows. Chunks can be joined.
 * Bit 32 of `transit_us` says that the entry's batch continues.
 */
#ifndef YEV_CACHE_CHUNK_H
#define YEV_CACHE_CHUNK_H

#include "record/entry.h"

/** The repeats that a last incidence can stand for: `count`, itself included, from `start`. */
struct run {
    int64_t start;
    uint64_t count;
};

struct chunk_writer {
    struct buffer *out;
    struct position last;
    size_t count;
    size_t names[8]; /**< Where recent names are in `out`. */
    size_t name_count;
};

/** Clear @p out and start a chunk in it. */
struct chunk_writer chunk_begin(struct buffer *out);

/** @p run may be NULL. */
void chunk_add(struct chunk_writer *writer, const struct entry *entry, const struct run *run);

/** `{0}` has no entries. */
struct chunk_reader {
    const char *start, *at, *end;
    struct position last;
};

struct chunk_reader chunk_read(const void *bytes, size_t length);

/** The record points into the chunk. @p run may be NULL. @return false at the end, or at damage. */
bool chunk_next(struct chunk_reader *reader, struct entry *entry, struct run *run);

#endif
