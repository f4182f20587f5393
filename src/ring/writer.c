#include "ring/writer.h"

#include "base/clock.h"
#include "base/text.h"
#include "outbox/frame.h"

#include <stdlib.h>
#include <xxhash.h>

/** Room is made in steps of this share, so that the word which all readers watch seldom changes. */
enum {
    EVICTION_STEPS = 64
};

struct ring_writer {
    struct ring *ring;
    struct ring_commit staged; /**< What the next commit will store. */
    uint64_t committed;        /**< `next` of the last one. */
    uint64_t oldest, payload_tail;
    int64_t clock, now_ns; /**< While there is a batch: its last stamp, and when it began. */
    struct buffer whole;   /**< For a record whose type has no id. */

    uint16_t last_type;
    uint16_t types[2 * RING_TYPES]; /**< Open addressing, by name. */

    pthread_mutex_t lock;
    pthread_cond_t moved;
    struct ring_hold *holds; /**< Under `lock`. */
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
    struct ring_file *file = writer->ring->file;

    if (writer->last_type != RING_NONE && is_type(writer, writer->last_type, record)) {
        return writer->last_type;
    }
    uint16_t *slot = type_slot(writer, record);
    size_t source_bytes = strlen(record->source) + 1;
    size_t tag_bytes = strlen(record->tag) + 1;
    if (*slot == RING_NONE && file->header.type_count < RING_TYPES &&
        source_bytes + tag_bytes <= sizeof(struct ring_type)) {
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
    const struct ring_commit *commit = &writer->staged;

    for (; writer->committed < commit->next; writer->committed++) {
        /* Pairs with a reader's acquire: it then sees the rest of the descriptor, and the payload.
         */
        atomic_store_explicit(ring_slot(ring, writer->committed), writer->committed,
                              memory_order_release);
    }
    if (commit->publisher < RING_PUBLISHERS) {
        struct ring_publisher *publisher = &ring->file->publishers[commit->publisher];
        if (publisher->since < commit->next && publisher->sequence < commit->publisher_sequence) {
            publisher->sequence = commit->publisher_sequence;
        }
    }
    ring->file->header.clock = writer->clock;
    ring_wake(ring);
}

void ring_commit(struct ring_writer *writer)
{
    if (writer->committed == writer->staged.next) {
        return;
    }
    shared_value_set(&writer->ring->file->header.commit, &writer->staged, sizeof writer->staged);
    apply(writer);

    pthread_mutex_lock(&writer->lock);
    for (struct ring_hold *hold = writer->holds; hold; hold = hold->link) {
        if (hold->notify) {
            hold->notify(hold->context);
        }
    }
    pthread_mutex_unlock(&writer->lock);
}

/** Where the payloads of the entries from @p sequence on start. */
static uint64_t payload_start(const struct ring_writer *writer, uint64_t sequence)
{
    for (; sequence < writer->staged.next; sequence++) {
        struct ring_descriptor descriptor = ring_peek(writer->ring, sequence);
        if (descriptor.length > RING_INLINE_BYTES) {
            return descriptor.payload.offset;
        }
    }
    return writer->staged.payload_head;
}

/** Wait until no hold is on the oldest entry. @return The first entry that one is on. */
static uint64_t await_holds(struct ring_writer *writer)
{
    int64_t start_ns = clock_monotonic_ns();
    uint64_t first;

    pthread_mutex_lock(&writer->lock);
    for (;;) {
        struct ring_hold *slowest = NULL;
        first = UINT64_MAX;
        for (struct ring_hold *hold = writer->holds; hold; hold = hold->link) {
            if (hold->next < first) {
                first = hold->next;
                slowest = hold;
            }
        }
        if (!slowest || first > writer->oldest) {
            break;
        }
        int64_t deadline_ns = clock_after(start_ns, slowest->patience_ns);
        if (clock_monotonic_ns() >= deadline_ns) {
            slowest->next = UINT64_MAX;
        } else {
            if (slowest->notify) {
                slowest->notify(slowest->context);
            }
            clock_wait(&writer->moved, &writer->lock, deadline_ns);
        }
    }
    pthread_mutex_unlock(&writer->lock);
    return first;
}

/** Whether one more entry would fit, with a payload that ends at @p payload_end. */
static bool has_room(const struct ring_writer *writer, uint64_t payload_end)
{
    return writer->staged.next - writer->oldest < writer->ring->descriptor_count &&
           payload_end - writer->payload_tail <= writer->ring->payload_bytes;
}

/** Give up one step's worth of the oldest entries. */
static void evict(struct ring_writer *writer)
{
    struct ring *ring = writer->ring;

    /* Nothing may go uncommitted, and a hold can only move over what it can see. */
    ring_commit(writer);
    uint64_t limit = await_holds(writer);
    uint64_t step_end = writer->oldest + ring->descriptor_count / EVICTION_STEPS;
    uint64_t payload_step_end = writer->payload_tail + ring->payload_bytes / EVICTION_STEPS;
    do {
        struct ring_descriptor descriptor = ring_peek(ring, writer->oldest++);
        if (descriptor.length > RING_INLINE_BYTES) {
            writer->payload_tail = descriptor.payload.offset + descriptor.length;
        }
    } while (writer->oldest < step_end && writer->payload_tail < payload_step_end &&
             writer->oldest < limit && writer->oldest < writer->committed);

    if (writer->oldest == writer->committed) {
        writer->payload_tail = writer->staged.payload_head;
    }
    atomic_store_explicit(&ring->file->header.oldest, writer->oldest, memory_order_release);
    /* Pairs with a reader's fence: whoever sees a word written after this also sees `oldest`. */
    atomic_thread_fence(memory_order_release);
}

/** Make room for one more entry and copy in its payload, filling in that part of @p descriptor. */
static void place(struct ring_writer *writer, const struct record *record,
                  struct ring_descriptor *descriptor)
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
    size_t room = length > RING_INLINE_BYTES ? SHARED_WORDS(length) * sizeof(shared_word) : 0;
    uint64_t offset = writer->staged.payload_head;
    uint64_t at = offset % ring->payload_bytes;
    if (at + room > ring->payload_bytes) {
        offset += ring->payload_bytes - at;
        at = 0;
    }
    while (!has_room(writer, offset + room)) {
        evict(writer);
    }
    descriptor->length = (uint32_t)length;
    if (room > 0) {
        shared_store(ring->payloads + at / sizeof(shared_word), bytes, length);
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
static void stage(struct ring_writer *writer, struct ring_descriptor *descriptor, int64_t stamp,
                  uint32_t missed)
{
    writer->staged.position = position_after(writer->staged.position, stamp, missed);
    writer->clock = clock_later(writer->clock, stamp);
    descriptor->position = writer->staged.position;
    if (missed > 0) {
        descriptor->flags = RING_IS_MISSED;
        descriptor->detail = missed;
    }
    shared_store(ring_slot(writer->ring, writer->staged.next++) + 1,
                 (const char *)descriptor + sizeof descriptor->sequence,
                 sizeof *descriptor - sizeof descriptor->sequence);
}

void ring_append(struct ring_writer *writer, const struct ring_item *item)
{
    struct ring_descriptor descriptor = {.publisher = item->publisher};

    if (item->publisher != writer->staged.publisher) {
        ring_commit(writer);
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
    struct ring_descriptor descriptor = {.publisher = publisher, .detail = entry->transit_us};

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
    pthread_mutex_init(&writer->lock, NULL);
    pthread_cond_init(&writer->moved, NULL);
    writer->ring = ring;
    writer->last_type = RING_NONE;
    memset(writer->types, 0xff, sizeof writer->types);
    for (uint64_t type = 0; type < ring->file->header.type_count; type++) {
        struct record named = record_view(ring->file->types[type].name, 0);
        *type_slot(writer, &named) = (uint16_t)type;
    }

    shared_value_get(&ring->file->header.commit, &writer->staged, sizeof writer->staged);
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
        ring_commit(writer);
        buffer_free(&writer->whole);
        pthread_cond_destroy(&writer->moved);
        pthread_mutex_destroy(&writer->lock);
        free(writer);
    }
}

void ring_hold_add(struct ring_writer *writer, struct ring_hold *hold, uint64_t next)
{
    pthread_mutex_lock(&writer->lock);
    hold->next = next;
    hold->link = writer->holds;
    writer->holds = hold;
    pthread_mutex_unlock(&writer->lock);
}

void ring_hold_remove(struct ring_writer *writer, struct ring_hold *hold)
{
    pthread_mutex_lock(&writer->lock);
    for (struct ring_hold **link = &writer->holds; *link; link = &(*link)->link) {
        if (*link == hold) {
            *link = hold->link;
            break;
        }
    }
    pthread_cond_signal(&writer->moved);
    pthread_mutex_unlock(&writer->lock);
}

void ring_hold_move(struct ring_writer *writer, struct ring_hold *hold, uint64_t next)
{
    pthread_mutex_lock(&writer->lock);
    hold->next = next;
    pthread_cond_signal(&writer->moved);
    pthread_mutex_unlock(&writer->lock);
}

unsigned ring_fill_percent(const struct ring_writer *writer, uint64_t next)
{
    const struct ring *ring = writer->ring;

    if (next < writer->oldest || next >= writer->staged.next) {
        return next < writer->oldest ? 100 : 0;
    }
    struct ring_descriptor first = ring_peek(ring, next);
    uint64_t by_count = (writer->staged.next - next) * 100 / ring->descriptor_count;
    uint64_t by_bytes = 0;
    if (first.length > RING_INLINE_BYTES) {
        by_bytes = (writer->staged.payload_head - first.payload.offset) * 100 / ring->payload_bytes;
    }
    return (unsigned)(by_count > by_bytes ? by_count : by_bytes);
}
