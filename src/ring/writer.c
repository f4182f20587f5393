#include "ring/writer.h"

#include "base/clock.h"
#include "base/text.h"
#include "outbox/frame.h"
#include "ring/census.h"

#include <stdlib.h>
#include <xxhash.h>

/** Room is made in steps of this share, so that the word which all readers watch seldom changes. */
enum {
    EVICTION_STEPS = 64
};

struct ring_writer {
    struct ring *ring;
    struct yev_ring_commit staged; /**< What the next commit will store. */
    uint64_t committed;            /**< `next` of the last one. */
    uint64_t oldest, payload_tail;
    int64_t clock, now_ns; /**< While there is a batch: its last stamp, and when it began. */
    struct buffer whole;   /**< For a record whose type has no id. */

    uint16_t last_type;
    uint16_t types[2 * YEV_RING_TYPES]; /**< Open addressing, by name. */

    struct holds holds;
    bool is_full; /**< While it makes room. */

    /** Entries before the first are to be wiped, and those before the second have been. */
    _Atomic uint64_t purge_before, purged_before;
};

static bool is_type(const struct ring_writer *writer, uint16_t type, const struct record *record)
{
    const char *name = writer->ring->file->types[type].name;
    return text_equal(name, record->source) && text_equal(name + strlen(name) + 1, record->tag);
}

/** The slot that holds the record's type, or the free one where it would go. */
static uint16_t *type_slot(struct ring_writer *writer, const struct record *record)
{
    size_t at = XXH3_64bits_withSeed(record->tag, strlen(record->tag), strlen(record->source));
    for (;; at++) {
        uint16_t *slot = &writer->types[at % COUNT_OF(writer->types)];
        if (*slot == RING_NONE || is_type(writer, *slot, record)) {
            return slot;
        }
    }
}

static uint16_t type_of(struct ring_writer *writer, const struct record *record)
{
    struct yev_ring_file *file = writer->ring->file;

    if (writer->last_type != RING_NONE && is_type(writer, writer->last_type, record)) {
        return writer->last_type;
    }
    uint16_t *slot = type_slot(writer, record);
    size_t source_bytes = strlen(record->source) + 1;
    size_t tag_bytes = strlen(record->tag) + 1;
    if (*slot == RING_NONE && file->header.type_count < YEV_RING_TYPES &&
        source_bytes + tag_bytes <= sizeof(struct yev_ring_type)) {
        *slot = (uint16_t)file->header.type_count;
        memcpy(file->types[*slot].name, record->source, source_bytes);
        memcpy(file->types[*slot].name + source_bytes, record->tag, tag_bytes);
        file->header.type_count++;
    }
    writer->last_type = *slot;
    return *slot;
}

/** Do what follows from the commit in `staged`. Doing it twice does no harm. */
static void apply(struct ring_writer *writer)
{
    struct ring *ring = writer->ring;
    const struct yev_ring_commit *commit = &writer->staged;

    for (; writer->committed < commit->next; writer->committed++) {
        /* Release, for yev_map_has(): ARM could else show it before the payload and the rest. */
        atomic_store_explicit(yev_map_slot(&ring->map, writer->committed), writer->committed,
                              memory_order_release);
    }
    if (commit->publisher < RING_PUBLISHERS) {
        struct yev_ring_publisher *publisher = &ring->file->publishers[commit->publisher];
        if (publisher->since < commit->next && publisher->sequence < commit->publisher_sequence) {
            publisher->sequence = commit->publisher_sequence;
        }
    }
    ring->file->header.clock = writer->clock;
    census_advance(ring, &(struct ring_head){commit->next, position_from_ring(commit->position)});
    ring_wake(ring);
}

static void commit(struct ring_writer *writer)
{
    if (writer->committed == writer->staged.next) {
        return;
    }
    ring_store_commit(writer->ring, &writer->staged);
    apply(writer);
    holds_notify(&writer->holds);
}

/** Where the payloads of the entries from @p sequence on start. */
static uint64_t payload_start(const struct ring_writer *writer, uint64_t sequence)
{
    for (; sequence < writer->staged.next; sequence++) {
        struct yev_descriptor descriptor = yev_map_peek(&writer->ring->map, sequence);
        if (descriptor.length > YEV_RING_INLINE_BYTES) {
            return descriptor.payload.offset;
        }
    }
    return writer->staged.payload_head;
}

/** Whether @p count more entries would fit, with payloads that end at @p payload_end. */
static bool has_room(const struct ring_writer *writer, uint64_t count, uint64_t payload_end)
{
    return writer->staged.next + count - writer->oldest <= writer->ring->map.descriptor_count &&
           payload_end - writer->payload_tail <= writer->ring->map.payload_bytes;
}

/** Give up one step's worth of the oldest entries, but none from @p keep on. */
static void evict(struct ring_writer *writer, uint64_t keep)
{
    struct ring *ring = writer->ring;

    /* Nothing may go uncommitted, and a hold can only move over what it can see. */
    commit(writer);

    /* Locked until `oldest` is stored, so that a hold that is added meanwhile is not passed. */
    pthread_mutex_lock(&writer->holds.lock);
    writer->is_full = true;
    uint64_t limit = holds_await(&writer->holds, writer->oldest);
    writer->is_full = false;
    limit = keep < limit ? keep : limit;
    uint64_t step_end = writer->oldest + ring->map.descriptor_count / EVICTION_STEPS;
    uint64_t payload_step_end = writer->payload_tail + ring->map.payload_bytes / EVICTION_STEPS;
    do {
        struct yev_descriptor descriptor = yev_map_peek(&ring->map, writer->oldest++);
        if (descriptor.length > YEV_RING_INLINE_BYTES) {
            writer->payload_tail = descriptor.payload.offset + descriptor.length;
        }
    } while (writer->oldest < step_end && writer->payload_tail < payload_step_end &&
             writer->oldest < limit && writer->oldest < writer->committed);

    if (writer->oldest == writer->committed) {
        writer->payload_tail = writer->staged.payload_head;
    }
    /* Release, for yev_map_oldest(): whoever sees this also sees a commit that is not behind it. */
    atomic_store_explicit(&ring->file->header.oldest, writer->oldest, memory_order_release);
    /* For yev_map_is_intact(): whoever sees a word written after this also sees `oldest`. The
     * release above orders only what came before it, and ARM would let later stores pass it. */
    atomic_thread_fence(memory_order_release);
    pthread_mutex_unlock(&writer->holds.lock);
}

/** Zero the payloads of all entries that have been given up. */
static void wipe(struct ring_writer *writer)
{
    const struct yev_ring_map *map = &writer->ring->map;
    const char zeros[YEV_RING_INLINE_BYTES] = {0};
    uint64_t next = writer->staged.next;
    uint64_t head = writer->staged.payload_head;

    for (uint64_t old = next > map->descriptor_count ? next - map->descriptor_count : 0;
         old < writer->oldest; old++) {
        shared_store(yev_map_slot(map, old) +
                         SHARED_WORDS(offsetof(struct yev_descriptor, payload)),
                     zeros, sizeof zeros);
    }
    for (uint64_t at = head > map->payload_bytes ? head - map->payload_bytes : 0;
         at < writer->payload_tail; at += sizeof(shared_word)) {
        shared_store(map->payloads + at % map->payload_bytes / sizeof(shared_word), zeros, 1);
    }
}

void ring_commit(struct ring_writer *writer)
{
    uint64_t purge_before = writer->purge_before;

    commit(writer);
    if (purge_before > writer->purged_before) {
        while (writer->oldest < purge_before && writer->oldest < writer->committed) {
            evict(writer, purge_before);
        }
        wipe(writer);
        writer->purged_before = purge_before;
    }
}

void ring_advance_clock(struct ring_writer *writer, int64_t stamp)
{
    commit(writer);
    if ((stamp & ~INT64_C(1)) > ring_clock(writer->ring)) {
        writer->ring->file->header.clock = stamp & ~INT64_C(1);
        ring_wake(writer->ring);
    }
}

void ring_purge(struct ring_writer *writer, uint64_t before)
{
    writer->purge_before = before > writer->purge_before ? before : writer->purge_before;
}

bool ring_is_purged(const struct ring_writer *writer)
{
    return writer->purged_before == writer->purge_before;
}

bool ring_reserve(struct ring_writer *writer, uint64_t count, uint64_t bytes, uint64_t longest)
{
    /* Each payload is filled up to a word, and one may have to skip the end of the buffer. */
    uint64_t room = bytes + count * sizeof(shared_word) + longest;

    if (count > writer->ring->map.descriptor_count || room > writer->ring->map.payload_bytes) {
        return false;
    }
    while (!has_room(writer, count, writer->staged.payload_head + room)) {
        evict(writer, UINT64_MAX);
    }
    return true;
}

/** Make room for one more entry and copy in its payload, filling in that part of @p descriptor. */
static void place(struct ring_writer *writer, const struct record *record,
                  struct yev_descriptor *descriptor)
{
    struct ring *ring = writer->ring;
    const char *bytes = record->fields;
    size_t length = (size_t)(record->end - record->fields);

    descriptor->type = type_of(writer, record);
    if (descriptor->type == RING_NONE) {
        buffer_clear(&writer->whole); /* It has its full size already, so this cannot fail. */
        record_copy(record, &writer->whole);
        bytes = writer->whole.data;
        length = writer->whole.length;
    }
    size_t room = length > YEV_RING_INLINE_BYTES ? SHARED_WORDS(length) * sizeof(shared_word) : 0;
    uint64_t offset = writer->staged.payload_head;
    uint64_t at = offset % ring->map.payload_bytes;
    if (at + room > ring->map.payload_bytes) {
        offset += ring->map.payload_bytes - at;
        at = 0;
    }
    while (!has_room(writer, 1, offset + room)) {
        evict(writer, UINT64_MAX);
    }
    descriptor->length = (uint32_t)length;
    if (room > 0) {
        shared_store(ring->map.payloads + at / sizeof(shared_word), bytes, length);
        descriptor->payload.offset = offset;
        writer->staged.payload_head = offset + room;
    } else {
        memcpy(descriptor->payload.bytes, bytes, length);
    }
}

/** Keep others from claiming stamps until the commit, and learn of those that they have. */
static void begin_batch(struct ring_writer *writer)
{
    if (writer->committed == writer->staged.next) {
        writer->clock = atomic_fetch_or(&writer->ring->file->header.clock, 1);
        writer->now_ns = clock_wall_ns();
    }
}

/** Write all of the descriptor but its sequence, which is what will make it visible. */
static void stage(struct ring_writer *writer, struct yev_descriptor *descriptor, int64_t stamp,
                  uint32_t missed)
{
    writer->staged.position = position_to_ring(
        position_after(position_from_ring(writer->staged.position), stamp, missed));
    writer->clock = clock_later(writer->clock, stamp);
    descriptor->position = writer->staged.position;
    if (missed > 0) {
        descriptor->flags |= YEV_RING_IS_MISSED;
        descriptor->detail = missed;
    }
    shared_store(yev_map_slot(&writer->ring->map, writer->staged.next++) + 1,
                 (const char *)descriptor + sizeof descriptor->sequence,
                 sizeof *descriptor - sizeof descriptor->sequence);
}

void ring_append(struct ring_writer *writer, const struct ring_item *item)
{
    struct yev_descriptor descriptor = {.publisher = item->publisher,
                                        .flags = item->continues ? YEV_RING_CONTINUES : 0};

    if (item->publisher != writer->staged.publisher) {
        commit(writer);
    }
    place(writer, &item->record, &descriptor);
    begin_batch(writer);

    bool is_timely = item->published_ns > 0 && item->published_ns < writer->now_ns;
    int64_t transit_us = is_timely ? (writer->now_ns - item->published_ns) / MICROSECOND_NS : 0;
    descriptor.detail = (uint32_t)clock_earlier(transit_us, UINT32_MAX);
    stage(writer, &descriptor, clock_later(writer->clock + 2, writer->now_ns & ~INT64_C(1)),
          item->missed);
    writer->staged.publisher = item->publisher;
    writer->staged.publisher_sequence = item->sequence;
}

void ring_append_copy(struct ring_writer *writer, const struct entry *entry, uint16_t publisher)
{
    struct yev_descriptor descriptor = {.publisher = publisher,
                                        .detail = entry->transit_us,
                                        .flags = entry->continues ? YEV_RING_CONTINUES : 0};

    place(writer, &entry->record, &descriptor);
    begin_batch(writer);
    stage(writer, &descriptor, entry->position.stamp, entry->missed);
}

int ring_writer_open(struct ring *ring, struct ring_writer **out)
{
    struct ring_writer *writer = calloc(1, sizeof *writer);
    if (!writer || !buffer_grow(&writer->whole, FRAME_MOST_BYTES)) {
        free(writer);
        return fail_memory();
    }
    holds_init(&writer->holds);
    writer->ring = ring;
    writer->last_type = RING_NONE;
    memset(writer->types, 0xff, sizeof writer->types);
    for (uint64_t type = 0; type < ring->file->header.type_count; type++) {
        struct record named = record_view(ring->file->types[type].name, 0);
        *type_slot(writer, &named) = (uint16_t)type;
    }

    struct ring_head head = ring_head(ring);
    census_repair(ring, &head);
    writer->staged = yev_map_commit(&ring->map);
    writer->oldest = ring_oldest(ring);
    writer->payload_tail = payload_start(writer, writer->oldest);
    writer->committed = writer->oldest;
    writer->clock = atomic_fetch_or(&ring->file->header.clock, 1) & ~INT64_C(1);
    writer->clock = clock_later(writer->clock, writer->staged.position.stamp);
    apply(writer);
    *out = writer;
    return 0;
}

void ring_writer_close(struct ring_writer *writer)
{
    if (writer) {
        commit(writer);
        buffer_free(&writer->whole);
        holds_free(&writer->holds);
        free(writer);
    }
}

void ring_hold_add(struct ring_writer *writer, struct ring_hold *hold, uint64_t next)
{
    holds_add(&writer->holds, hold, next);
}

void ring_hold_remove(struct ring_writer *writer, struct ring_hold *hold)
{
    holds_remove(&writer->holds, hold);
}

void ring_hold_move(struct ring_writer *writer, struct ring_hold *hold, uint64_t next)
{
    holds_move(&writer->holds, hold, next);
}

void ring_holds_visit(struct ring_writer *writer,
                      void (*visit)(void *context, const struct ring_hold *hold), void *context)
{
    pthread_mutex_lock(&writer->holds.lock);
    for (const struct ring_hold *hold = writer->holds.first; hold; hold = hold->link) {
        visit(context, hold);
    }
    pthread_mutex_unlock(&writer->holds.lock);
}

unsigned ring_fill_percent(const struct ring_writer *writer, uint64_t next)
{
    const struct ring *ring = writer->ring;

    if (next < writer->oldest || (next == writer->oldest && writer->is_full)) {
        return 100;
    }
    if (next >= writer->staged.next) {
        return 0;
    }
    struct yev_descriptor first = yev_map_peek(&ring->map, next);
    uint64_t by_count = (writer->staged.next - next) * 100 / ring->map.descriptor_count;
    uint64_t by_bytes = 0;
    if (first.length > YEV_RING_INLINE_BYTES) {
        by_bytes =
            (writer->staged.payload_head - first.payload.offset) * 100 / ring->map.payload_bytes;
    }
    return (unsigned)(by_count > by_bytes ? by_count : by_bytes);
}
