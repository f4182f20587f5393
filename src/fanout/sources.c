#include "fanout/sources.h"

#include <xxhash.h>

static bool has_source(const void *context, const char *source)
{
    const char *names = context;
    size_t length = strlen(source);

    for (const char *name = names; *name; name += *name == ',') {
        size_t name_length = strcspn(name, ",");
        if (name_length == length && memcmp(name, source, length) == 0) {
            return true;
        }
        name += name_length;
    }
    return !*names;
}

bool sources_want(const char *sources, const struct entry *entry)
{
    return entry->missed > 0 || has_source(sources, entry->record.source);
}

bool sources_offer(const char *sources, const struct entry *entry, struct buffer *items)
{
    bool is_wanted = sources_want(sources, entry);
    if (is_wanted) {
        /* Of events that never reached the daemon, nobody knows the sources. */
        parcel_write_item(&(struct parcel_item){*entry, entry->missed > 0 && *sources}, items);
    }
    return is_wanted;
}

struct mark sources_head(const char *sources, const struct ring *ring, bool *counts_from_start)
{
    struct census_reading reading = census_read(ring, has_source, sources);
    const uint64_t terms[] = {(uint64_t)ring->origin, reading.since, reading.untyped};
    uint64_t basis =
        XXH3_64bits_withSeed(sources, strlen(sources), XXH3_64bits(terms, sizeof terms));

    if (counts_from_start) {
        *counts_from_start = reading.since == 0 && reading.untyped == 0;
    }
    return (struct mark){ring->origin, reading.position,
                         (basis | 1) << 32 | (uint32_t)(reading.count + reading.position.lost)};
}
