#include "cache/latest.h"

#include <stdlib.h>

struct item {
    struct item *link; /**< In its bucket. */
    XXH128_hash_t identity;
    struct position position;
    struct run run;
    uint32_t place; /**< In `order`. */
    uint32_t length;
    char record[];
};

/** An item that has been repeated leaves its place empty, but the stamp stays for searches. */
struct place {
    int64_t stamp;
    struct item *item;
};

struct latest {
    const struct ring *ring;
    const struct ledger *ledger;
    struct latest_limits limits;

    pthread_mutex_t lock; /**< Guards the rest. */
    uint64_t next;        /**< In the ring, or 0 while it does not follow. */
    struct position seen;
    struct item **buckets;
    size_t bucket_count;
    struct place *order;
    size_t first, end, capacity;
    uint64_t count, bytes;
    struct buffer payload, scratch;
};

XXH128_hash_t event_identity(const struct record *record, struct buffer *scratch)
{
    buffer_clear(scratch);
    record_identity(record, scratch);
    if (scratch->failed) { /* Out of memory. Telling repeats apart is the safe mistake. */
        return XXH3_128bits_withSeed(record->fields, (size_t)(record->end - record->fields),
                                     (uint64_t)clock_monotonic_ns());
    }
    return XXH3_128bits(scratch->data, scratch->length);
}

int latest_open(const struct ring *ring, const struct ledger *ledger,
                const struct latest_limits *limits, struct latest **out)
{
    struct latest *latest = calloc(1, sizeof *latest);
    if (!latest) {
        return fail_memory();
    }
    *latest = (struct latest){ring, ledger, *limits, .bucket_count = 1};
    pthread_mutex_init(&latest->lock, NULL);
    while (latest->bucket_count < limits->events) {
        latest->bucket_count *= 2;
    }
    /* Both have their full size from the start. Pages that are never touched cost nothing. */
    latest->capacity = (size_t)(limits->events + limits->events / 2 + 1024);
    latest->buckets = calloc(latest->bucket_count, sizeof(struct item *));
    latest->order = calloc(latest->capacity, sizeof *latest->order);
    if (!latest->buckets || !latest->order) {
        latest_close(latest);
        return fail_memory();
    }
    *out = latest;
    return 0;
}

void latest_close(struct latest *latest)
{
    if (!latest) {
        return;
    }
    for (size_t at = latest->first; at < latest->end; at++) {
        free(latest->order[at].item);
    }
    free(latest->buckets);
    free(latest->order);
    buffer_free(&latest->payload);
    buffer_free(&latest->scratch);
    pthread_mutex_destroy(&latest->lock);
    free(latest);
}

/** The link that points to the item with this identity, or the NULL one at its chain's end. */
static struct item **find(struct latest *latest, XXH128_hash_t identity)
{
    struct item **link = &latest->buckets[identity.low64 & (latest->bucket_count - 1)];
    while (*link && ((*link)->identity.low64 != identity.low64 ||
                     (*link)->identity.high64 != identity.high64)) {
        link = &(*link)->link;
    }
    return link;
}

/** Take the item at @p link out of the table. */
static struct item *detach(struct latest *latest, struct item **link)
{
    struct item *item = *link;

    *link = item->link;
    latest->order[item->place].item = NULL;
    latest->count--;
    latest->bytes -= sizeof *item + item->length;
    return item;
}

static void forget_oldest(struct latest *latest)
{
    while (!latest->order[latest->first].item) {
        latest->first++;
    }
    free(detach(latest, find(latest, latest->order[latest->first].item->identity)));
}

static void close_up(struct latest *latest)
{
    size_t end = 0;
    for (size_t at = latest->first; at < latest->end; at++) {
        if (latest->order[at].item) {
            latest->order[at].item->place = (uint32_t)end;
            latest->order[end++] = latest->order[at];
        }
    }
    latest->first = 0;
    latest->end = end;
}

static void attach(struct latest *latest, struct item *item)
{
    if (latest->end >= latest->count + latest->count / 2 + 1024) {
        close_up(latest);
    }
    struct item **bucket = &latest->buckets[item->identity.low64 & (latest->bucket_count - 1)];
    item->link = *bucket;
    *bucket = item;
    item->place = (uint32_t)latest->end;
    latest->order[latest->end++] = (struct place){item->position.stamp, item};
    latest->count++;
    latest->bytes += sizeof *item + item->length;

    while (latest->count > latest->limits.events || latest->bytes > latest->limits.bytes) {
        forget_oldest(latest);
    }
}

/** Make @p entry the last incidence. @p run is its run, or NULL to work that out from @p horizon.
 */
static void put(struct latest *latest, const struct entry *entry, const struct run *run,
                int64_t horizon)
{
    const struct record *record = &entry->record;
    XXH128_hash_t identity = event_identity(record, &latest->scratch);
    size_t source_bytes = strlen(record->source) + 1;
    size_t tag_bytes = strlen(record->tag) + 1;
    size_t field_bytes = (size_t)(record->end - record->fields);
    size_t length = source_bytes + tag_bytes + field_bytes;

    struct item **link = find(latest, identity);
    struct item *item = *link ? detach(latest, link) : NULL;

    /* A run is of use only to a receiver that has been sent none of it. */
    struct run own = {entry->position.stamp, 1};
    if (item && item->run.start > horizon) {
        own = (struct run){item->run.start, item->run.count + 1};
    }
    if (!item || item->length != length) {
        free(item);
        item = malloc(sizeof *item + length);
    }
    if (item) {
        *item = (struct item){.identity = identity,
                              .position = entry->position,
                              .run = run ? *run : own,
                              .length = (uint32_t)length};
        memcpy(item->record, record->source, source_bytes);
        memcpy(item->record + source_bytes, record->tag, tag_bytes);
        memcpy(item->record + source_bytes + tag_bytes, record->fields, field_bytes);
        attach(latest, item);
    }
}

void latest_restore(struct latest *latest, const void *chunk, size_t length)
{
    struct chunk_reader reader = chunk_read(chunk, length);
    struct entry entry;
    struct run run;

    pthread_mutex_lock(&latest->lock);
    while (latest->next == 0 && chunk_next(&reader, &entry, &run)) {
        if (entry.position.stamp > latest->seen.stamp) {
            put(latest, &entry, &run, 0);
            latest->seen = entry.position;
        }
    }
    pthread_mutex_unlock(&latest->lock);
}

static void follow(struct latest *latest)
{
    int64_t horizon = -1;
    struct entry entry;

    while (latest->next != 0) {
        enum ring_result result = ring_read(latest->ring, latest->next, &entry, &latest->payload);
        if (result != RING_ENTRY) {
            latest->next = result == RING_GONE ? 0 : latest->next;
            return;
        }
        if (entry.missed == 0) {
            horizon = horizon < 0 ? ledger_horizon(latest->ledger) : horizon;
            put(latest, &entry, NULL, horizon);
        }
        latest->seen = entry.position;
        latest->next++;
    }
}

void latest_resume(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    struct ring_place place = ring_find(latest->ring, latest->seen.stamp);
    latest->next = place.sequence;
    latest->seen = place.before;
    if (place.before.stamp == 0 && place.stamp != NEVER) {
        latest->seen.stamp = place.stamp - 1;
    }
    follow(latest);
    pthread_mutex_unlock(&latest->lock);
}

bool latest_follow(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    follow(latest);
    bool follows = latest->next != 0;
    pthread_mutex_unlock(&latest->lock);
    return follows;
}

struct position latest_seen(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    struct position seen = latest->seen;
    pthread_mutex_unlock(&latest->lock);
    return seen;
}

uint64_t latest_bytes(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    uint64_t bytes = latest->bytes - latest->count * sizeof(struct item);
    pthread_mutex_unlock(&latest->lock);
    return bytes;
}

static size_t first_after(const struct latest *latest, int64_t stamp)
{
    size_t low = latest->first;
    size_t high = latest->end;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (latest->order[middle].stamp <= stamp) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

void latest_read(struct latest *latest, struct latest_scan *scan, struct buffer *chunk)
{
    enum {
        PASSED_OVER_BYTES = 16
    };
    struct chunk_writer writer = chunk_begin(chunk);
    size_t passed_over = 0;

    pthread_mutex_lock(&latest->lock);
    follow(latest);
    for (size_t at = first_after(latest, scan->after);; at++) {
        scan->is_done = at == latest->end || latest->order[at].stamp >= scan->before;
        if (scan->is_done || chunk->length + passed_over >= scan->most_bytes) {
            break;
        }
        const struct item *item = latest->order[at].item;
        scan->after = latest->order[at].stamp;
        if (!item) {
            continue;
        }
        struct entry entry = {item->position, .record = record_view(item->record, item->length)};
        if (!scan->wants || scan->wants(scan->context, &entry.record)) {
            chunk_add(&writer, &entry, &item->run);
        } else {
            passed_over += PASSED_OVER_BYTES;
        }
    }
    scan->seen = latest->seen;
    pthread_mutex_unlock(&latest->lock);
}
