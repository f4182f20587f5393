#include "cache/latest.h"

#include "base/varint.h"
#include "record/notice.h"

#include <assert.h>
#include <stdlib.h>

/** An item's bytes are these as varints, then its record: they are most of the daemon's heap. */
enum {
    RUN_COUNT,
    RUN_AGE,
    ORDINAL,
    LOST,
    NUMBERS
};

/** Entries are taken so many at a time, so that their misses of the processor's cache overlap. */
enum {
    GROUP = 8
};

struct item {
    struct item *link; /**< In its bucket. */
    XXH128_hash_t identity;
    uint32_t place; /**< In `order`. */
    uint32_t length : 31;
    uint32_t is_bookmark : 1;
    char bytes[];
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
    size_t end, capacity;

    /** Bookmarks have a limit of their own, so that no flood of events can push one out. */
    struct share {
        size_t first; /**< None of its items lies before this. */
        uint64_t count, bytes;
    } events, bookmarks;
    struct buffer payloads[GROUP], scratch;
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
    latest->capacity = (size_t)((limits->events + BOOKMARKS_MOST) * 3 / 2 + 1025);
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
    for (size_t at = 0; latest->order && at < latest->end; at++) {
        free(latest->order[at].item);
    }
    free(latest->buckets);
    free(latest->order);
    for (size_t i = 0; i < GROUP; i++) {
        buffer_free(&latest->payloads[i]);
    }
    buffer_free(&latest->scratch);
    pthread_mutex_destroy(&latest->lock);
    free(latest);
}

static struct item **bucket_of(const struct latest *latest, XXH128_hash_t identity)
{
    return &latest->buckets[identity.low64 & (latest->bucket_count - 1)];
}

/** The link that points to the item with this identity, or the NULL one at its chain's end. */
static struct item **find(struct latest *latest, XXH128_hash_t identity)
{
    struct item **link = bucket_of(latest, identity);
    while (*link && ((*link)->identity.low64 != identity.low64 ||
                     (*link)->identity.high64 != identity.high64)) {
        link = &(*link)->link;
    }
    return link;
}

static struct share *share_of(struct latest *latest, const struct item *item)
{
    return item->is_bookmark ? &latest->bookmarks : &latest->events;
}

/** Take the item at @p link out of the table. */
static struct item *detach(struct latest *latest, struct item **link)
{
    struct item *item = *link;
    struct share *share = share_of(latest, item);

    *link = item->link;
    latest->order[item->place].item = NULL;
    share->count--;
    share->bytes -= sizeof *item + item->length;
    return item;
}

static void forget(struct latest *latest, const struct item *item)
{
    struct item **link = find(latest, item->identity);

    assert(*link == item);
    free(detach(latest, link));
}

static void keep_within(struct latest *latest, struct share *share, struct latest_limits limits)
{
    for (; share->count > limits.events || share->bytes > limits.bytes; share->first++) {
        const struct item *item = latest->order[share->first].item;
        if (item && share_of(latest, item) == share) {
            forget(latest, item);
        }
    }
}

static void close_up(struct latest *latest)
{
    size_t end = 0;
    for (size_t at = 0; at < latest->end; at++) {
        if (latest->order[at].item) {
            latest->order[at].item->place = (uint32_t)end;
            latest->order[end++] = latest->order[at];
        }
    }
    latest->events.first = latest->bookmarks.first = 0;
    latest->end = end;
}

/** Give an item the place @p at, which is empty. */
static void attach_at(struct latest *latest, struct item *item, size_t at)
{
    struct item **bucket = bucket_of(latest, item->identity);
    struct share *share = share_of(latest, item);

    item->link = *bucket;
    *bucket = item;
    item->place = (uint32_t)at;
    latest->order[at].item = item;
    share->count++;
    share->bytes += sizeof *item + item->length;
    keep_within(latest, share,
                item->is_bookmark
                    ? (struct latest_limits){BOOKMARKS_MOST, BOOKMARKS_MOST * UINT64_C(256)}
                    : latest->limits);
}

static void attach(struct latest *latest, struct item *item, int64_t stamp)
{
    if (latest->end >= (latest->events.count + latest->bookmarks.count) * 3 / 2 + 1024) {
        close_up(latest);
    }
    latest->order[latest->end].stamp = stamp;
    attach_at(latest, item, latest->end++);
}

static struct entry unpack(const struct latest *latest, const struct item *item, struct run *run)
{
    int64_t stamp = latest->order[item->place].stamp;
    const char *at = item->bytes;
    const char *end = at + item->length;
    uint64_t numbers[NUMBERS] = {0};

    for (size_t i = 0; i < NUMBERS; i++) {
        varint_get(&at, end, &numbers[i]);
    }
    *run = (struct run){stamp - (int64_t)numbers[RUN_AGE], numbers[RUN_COUNT]};
    return (struct entry){{stamp, numbers[ORDINAL], numbers[LOST]},
                          .record = record_view(at, (size_t)(end - at))};
}

/** Make an item, in the memory of @p old if that fits. @return NULL if there is no memory. */
static struct item *pack(struct item *old, const struct entry *entry, const struct run *run)
{
    const struct record *record = &entry->record;
    char numbers[NUMBERS * VARINT_MOST_BYTES];

    char *at = varint_put(numbers, run->count);
    at = varint_put(at, (uint64_t)(entry->position.stamp - run->start));
    at = varint_put(at, entry->position.ordinal);
    at = varint_put(at, entry->position.lost);

    size_t number_bytes = (size_t)(at - numbers);
    size_t source_bytes = strlen(record->source) + 1;
    size_t tag_bytes = strlen(record->tag) + 1;
    size_t field_bytes = (size_t)(record->end - record->fields);
    size_t length = number_bytes + source_bytes + tag_bytes + field_bytes;
    struct item *item = old;

    if (!old || old->length != length) {
        free(old);
        item = malloc(sizeof *item + length);
    }
    if (item) {
        item->length = (uint32_t)length;
        item->is_bookmark = notice_is(record, NOTICE_BOOKMARK);
        at = mempcpy(item->bytes, numbers, number_bytes);
        at = mempcpy(at, record->source, source_bytes);
        at = mempcpy(at, record->tag, tag_bytes);
        memcpy(at, record->fields, field_bytes);
    }
    return item;
}

/** Make @p entry the last incidence. With no @p run, that is worked out from @p horizon. */
static void put(struct latest *latest, const struct entry *entry, XXH128_hash_t identity,
                const struct run *run, int64_t horizon)
{
    struct item **link = find(latest, identity);
    struct item *item = *link ? detach(latest, link) : NULL;
    struct run own = {0};

    if (item) {
        unpack(latest, item, &own);
    }
    /* A run is of use only to a receiver that has been sent none of it. */
    own = own.start > horizon ? (struct run){own.start, own.count + 1}
                              : (struct run){entry->position.stamp, 1};
    item = pack(item, entry, run ? run : &own);
    if (item) {
        item->identity = identity;
        attach(latest, item, entry->position.stamp);
    }
}

void latest_restore(struct latest *latest, const void *chunk, size_t length)
{
    struct chunk_reader reader = chunk_read(chunk, length);
    struct entry entry;
    struct run run;

    /* A relay may have stored some beyond its log's end, which are to enter the ring again. */
    int64_t last = ring_is_relayed(latest->ring) ? ring_head(latest->ring).position.stamp : NEVER;

    pthread_mutex_lock(&latest->lock);
    while (latest->next == 0 && chunk_next(&reader, &entry, &run)) {
        if (entry.position.stamp > latest->seen.stamp && entry.position.stamp <= last) {
            put(latest, &entry, event_identity(&entry.record, &latest->scratch), &run, 0);
            latest->seen = entry.position;
        }
    }
    pthread_mutex_unlock(&latest->lock);
}

struct group {
    struct entry entries[GROUP];
    XXH128_hash_t identities[GROUP];
    size_t count;
};

/** Read the next entries of the ring, and start to fetch the memory that each will need. */
static void read_group(struct latest *latest, struct group *group)
{
    for (group->count = 0; latest->next != 0 && group->count < GROUP; group->count++) {
        size_t i = group->count;
        enum ring_result result =
            ring_read(latest->ring, latest->next, &group->entries[i], &latest->payloads[i]);
        if (result != RING_ENTRY) {
            latest->next = result == RING_GONE ? 0 : latest->next;
            break;
        }
        latest->next++;
        group->identities[i] = event_identity(&group->entries[i].record, &latest->scratch);
        __builtin_prefetch((const void *)bucket_of(latest, group->identities[i]));
    }
    for (size_t i = 0; i < group->count; i++) {
        const struct item *item = *bucket_of(latest, group->identities[i]);
        if (item) {
            __builtin_prefetch(item);
            __builtin_prefetch((const char *)item + 64);
        }
    }
}

static void follow(struct latest *latest)
{
    int64_t horizon = -1;
    struct group group;

    do {
        read_group(latest, &group);
        for (size_t i = 0; i < group.count; i++) {
            if (group.entries[i].missed == 0) {
                horizon = horizon < 0 ? ledger_horizon(latest->ledger) : horizon;
                put(latest, &group.entries[i], group.identities[i], NULL, horizon);
            }
            latest->seen = group.entries[i].position;
        }
    } while (group.count == GROUP);
}

static void resume_at(struct latest *latest, struct ring_place place)
{
    latest->next = place.sequence;
    latest->seen = place.before;
    if (place.before.stamp == 0 && place.stamp != NEVER) {
        latest->seen.stamp = place.stamp - 1;
    }
    follow(latest);
}

void latest_resume(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    resume_at(latest, ring_find(latest->ring, latest->seen.stamp));
    pthread_mutex_unlock(&latest->lock);
}

bool latest_rejoin(struct latest *latest)
{
    pthread_mutex_lock(&latest->lock);
    struct ring_place place = ring_find(latest->ring, latest->seen.stamp);
    if (place.before.ordinal <= latest->seen.ordinal) {
        resume_at(latest, place);
    }
    bool follows = latest->next != 0;
    pthread_mutex_unlock(&latest->lock);
    return follows;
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
    uint64_t bytes = latest->events.bytes + latest->bookmarks.bytes -
                     (latest->events.count + latest->bookmarks.count) * sizeof(struct item);
    pthread_mutex_unlock(&latest->lock);
    return bytes;
}

static size_t first_after(const struct latest *latest, int64_t stamp)
{
    size_t low = 0;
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
        struct run run;
        struct entry entry = unpack(latest, item, &run);
        if (!scan->wants || scan->wants(scan->context, &entry.record)) {
            chunk_add(&writer, &entry, &run);
        } else {
            passed_over += PASSED_OVER_BYTES;
        }
    }
    scan->seen = latest->seen;
    pthread_mutex_unlock(&latest->lock);
}

int64_t latest_find(struct latest *latest, const struct record *record)
{
    pthread_mutex_lock(&latest->lock);
    follow(latest);
    const struct item *item = *find(latest, event_identity(record, &latest->scratch));
    int64_t stamp = item ? latest->order[item->place].stamp : 0;
    pthread_mutex_unlock(&latest->lock);
    return stamp;
}

static void replace(struct latest *latest, struct item *item, const struct record *record)
{
    XXH128_hash_t identity = event_identity(record, &latest->scratch);
    size_t at = item->place;
    struct run run;
    struct entry entry = {unpack(latest, item, &run).position, .record = *record};

    /* With other keys it is another event, which may have an incidence already. */
    if (!XXH128_isEqual(identity, item->identity)) {
        run = (struct run){entry.position.stamp, 1};
    }
    forget(latest, item);
    const struct item *repeat = *find(latest, identity);
    if (repeat && repeat->place > at) {
        return;
    }
    if (repeat) {
        forget(latest, repeat);
    }
    if ((item = pack(NULL, &entry, &run))) {
        item->identity = identity;
        attach_at(latest, item, at);
    }
}

bool latest_amend(struct latest *latest, int64_t stamp, const struct record *record)
{
    pthread_mutex_lock(&latest->lock);
    follow(latest);
    size_t at = first_after(latest, stamp - 1);
    struct item *item =
        at < latest->end && latest->order[at].stamp == stamp ? latest->order[at].item : NULL;
    bool is_found = item != NULL;
    if (item && record) {
        replace(latest, item, record);
    } else if (item) {
        forget(latest, item);
    }
    pthread_mutex_unlock(&latest->lock);
    return is_found;
}
