#include "ring/ring.h"

#include "base/clock.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

/** A typical payload is well under the 192 bytes that this leaves for each. */
static uint64_t descriptors_for(uint64_t bytes)
{
    uint64_t count = 1;
    while (2 * count <= bytes / 256) {
        count *= 2;
    }
    return count;
}

static uint64_t payload_bytes_for(uint64_t bytes)
{
    return (bytes - descriptors_for(bytes) * sizeof(struct ring_descriptor)) & ~UINT64_C(7);
}

static uint64_t file_bytes(uint64_t descriptor_count, uint64_t payload_bytes)
{
    return sizeof(struct ring_file) + descriptor_count * sizeof(struct ring_descriptor) +
           payload_bytes;
}

/** The sizes are copied, so that nothing written to the file later can lead outside it. */
static void adopt(struct ring *ring)
{
    ring->file = ring->mapping.bytes;
    ring->descriptor_count = ring->file->header.descriptor_count;
    ring->payload_bytes = ring->file->header.payload_bytes;
    ring->origin = ring->file->header.origin;
    ring->payloads = ring->file->descriptors[ring->descriptor_count];
}

int ring_create(struct ring *ring, const char *path, uint64_t bytes, int64_t origin,
                const struct ring_head *head)
{
    uint64_t count = descriptors_for(bytes);
    uint64_t payload_bytes = payload_bytes_for(bytes);
    int status = mapping_create(&ring->mapping, path, file_bytes(count, payload_bytes), 0640);
    if (status != 0) {
        return status;
    }
    struct ring_header *header = ring->mapping.bytes;
    struct ring_commit commit = {head->next, head->position, .publisher = RING_NONE};

    header->magic = RING_MAGIC;
    header->version = RING_VERSION;
    header->descriptor_count = count;
    header->payload_bytes = payload_bytes;
    header->origin = origin;
    header->oldest = head->next;
    header->clock = clock_later(origin, head->position.stamp);
    shared_value_set(&header->commit, &commit, sizeof commit);
    adopt(ring);
    return 0;
}

static int check_header(const struct ring_header *header, size_t size, const char *path)
{
    uint64_t count = header->descriptor_count;

    if (header->magic == RING_MAGIC && header->version > RING_VERSION) {
        return fail(YEV_EVERSION, "%s has format %u, from a newer yev; this one reads %d", path,
                    header->version, RING_VERSION);
    }
    if (header->magic != RING_MAGIC || header->version != RING_VERSION || count < 2 ||
        count > size || (count & (count - 1)) != 0 || header->payload_bytes > size ||
        header->payload_bytes == 0 || header->payload_bytes % sizeof(shared_word) != 0 ||
        file_bytes(count, header->payload_bytes) != size) {
        return fail(YEV_EDAMAGED, "%s is damaged: its header is not that of a ring", path);
    }
    return 0;
}

int ring_open(struct ring *ring, const char *path, bool writable)
{
    int status = mapping_open(&ring->mapping, path, sizeof(struct ring_file), writable);
    if (status == 0) {
        status = check_header(ring->mapping.bytes, ring->mapping.size, path);
    }
    if (status != 0) {
        ring_close(ring);
        return status;
    }
    adopt(ring);
    return 0;
}

void ring_close(struct ring *ring)
{
    mapping_close(&ring->mapping);
    *ring = RING_CLOSED;
}

bool ring_has_size(const struct ring *ring, uint64_t bytes)
{
    return ring->descriptor_count == descriptors_for(bytes) &&
           ring->payload_bytes == payload_bytes_for(bytes);
}

uint64_t ring_most_record_bytes(uint64_t bytes)
{
    return bytes / 4;
}

struct ring_head ring_head(const struct ring *ring)
{
    struct ring_head head; /* The first members of a commit. */
    shared_value_get(&ring->file->header.commit, &head, sizeof head);
    return head;
}

uint64_t ring_oldest(const struct ring *ring)
{
    return atomic_load_explicit(&ring->file->header.oldest, memory_order_acquire);
}

/** Whether what has just been copied of entry @p sequence was still that entry's. */
static bool is_intact(const struct ring *ring, uint64_t sequence)
{
    /* Pairs with the writer's fence: a copy that saw a newer word also sees the raised `oldest`. */
    atomic_thread_fence(memory_order_acquire);
    return atomic_load_explicit(&ring->file->header.oldest, memory_order_relaxed) <= sequence;
}

static bool copy_payload(const struct ring *ring, const struct ring_descriptor *descriptor,
                         struct buffer *out)
{
    size_t words = SHARED_WORDS((size_t)descriptor->length);
    uint64_t at = descriptor->payload.offset % ring->payload_bytes / sizeof(shared_word);

    buffer_clear(out);
    if (descriptor->length <= RING_INLINE_BYTES) {
        buffer_append(out, descriptor->payload.bytes, RING_INLINE_BYTES);
    } else if ((at + words) * sizeof(shared_word) > ring->payload_bytes) {
        return false;
    } else if (buffer_extend(out, words * sizeof(shared_word))) {
        shared_load(out->data, ring->payloads + at, words);
    }
    buffer_append(out, "\0", 2); /* Even in a damaged payload, a name and a value then end. */
    return !out->failed;
}

enum ring_result ring_read(const struct ring *ring, uint64_t sequence, struct entry *entry,
                           struct buffer *scratch)
{
    /* Pairs with the writer's release: the rest of the descriptor and the payload are then there.
     */
    if (atomic_load_explicit(ring_slot(ring, sequence), memory_order_acquire) != sequence) {
        return is_intact(ring, sequence) ? RING_NOT_YET : RING_GONE;
    }
    struct ring_descriptor descriptor = ring_peek(ring, sequence);
    if (!copy_payload(ring, &descriptor, scratch) || !is_intact(ring, sequence)) {
        return RING_GONE;
    }
    bool is_missed = descriptor.flags & RING_IS_MISSED;
    entry->position = descriptor.position;
    entry->missed = is_missed ? descriptor.detail : 0;
    entry->transit_us = is_missed ? 0 : descriptor.detail;
    if (descriptor.type < RING_TYPES) {
        entry->record.source = ring->file->types[descriptor.type].name;
        entry->record.tag = entry->record.source + strlen(entry->record.source) + 1;
        entry->record.fields = scratch->data;
        entry->record.end = scratch->data + descriptor.length;
    } else {
        entry->record = record_view(scratch->data, descriptor.length);
    }
    return RING_ENTRY;
}

static struct ring_place search(const struct ring *ring, uint64_t oldest, int64_t stamp)
{
    struct ring_head head = ring_head(ring);
    uint64_t low = oldest;
    uint64_t high = head.next;

    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (ring_peek(ring, middle).position.stamp <= stamp) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if (low >= head.next) {
        return (struct ring_place){head.next, NEVER, head.position};
    }
    struct ring_descriptor found = ring_peek(ring, low);
    struct entry entry = {found.position,
                          .missed = found.flags & RING_IS_MISSED ? found.detail : 0};
    struct ring_place place = {low, found.position.stamp, entry_position_before(&entry)};
    place.before.stamp = low > oldest ? ring_peek(ring, low - 1).position.stamp : 0;
    return place;
}

struct ring_place ring_find(const struct ring *ring, int64_t stamp)
{
    for (;;) {
        uint64_t oldest = ring_oldest(ring);
        struct ring_place place = search(ring, oldest, stamp);
        if (is_intact(ring, oldest)) {
            return place;
        }
    }
}

int64_t ring_clock(const struct ring *ring)
{
    return ring->file->header.clock & ~INT64_C(1);
}

int64_t ring_claim_stamp(struct ring *ring, uint64_t next, int64_t least)
{
    int64_t clock = ring->file->header.clock;
    int64_t stamp;

    /* Each commit raises the clock, so if it is unchanged, nothing came after this look. */
    do {
        if ((clock & 1) || ring_head(ring).next > next) {
            return 0;
        }
        stamp = clock_later(clock + 2, (least + 1) & ~INT64_C(1));
    } while (!atomic_compare_exchange_weak(&ring->file->header.clock, &clock, stamp));
    return stamp;
}

uint32_t ring_bell(const struct ring *ring)
{
    return ring->file->header.bell;
}

void ring_wait(const struct ring *ring, uint32_t bell, int64_t deadline_ns)
{
    struct timespec deadline = clock_timespec(deadline_ns);
    syscall(SYS_futex, &ring->file->header.bell, FUTEX_WAIT_BITSET, bell,
            deadline_ns == NEVER ? NULL : &deadline, NULL, FUTEX_BITSET_MATCH_ANY);
}

void ring_wake(struct ring *ring)
{
    ring->file->header.bell++;
    syscall(SYS_futex, &ring->file->header.bell, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}
