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
    return (bytes - descriptors_for(bytes) * sizeof(struct yev_descriptor)) & ~UINT64_C(7);
}

static bool adopt(struct ring *ring)
{
    if (!yev_map_adopt(&ring->map, ring->mapping.bytes, ring->mapping.size)) {
        return false;
    }
    ring->file = ring->map.file;
    ring->origin = ring->file->header.origin;
    return true;
}

void ring_store_commit(struct ring *ring, const struct yev_ring_commit *commit)
{
    struct yev_ring_header *header = &ring->file->header;
    uint64_t count = atomic_load_explicit(&header->commit_count, memory_order_relaxed) + 1;

    /* A reader that sees any of these words also sees the count that took their copy out of use. */
    atomic_thread_fence(memory_order_release);
    shared_store(header->commits[count & 1], commit, sizeof *commit);
    /* Release: whoever sees the count sees the commit, and the entries that it covers. */
    atomic_store_explicit(&header->commit_count, count, memory_order_release);
}

int ring_create(struct ring *ring, const char *path, uint64_t bytes, int64_t origin,
                const struct ring_head *head)
{
    uint64_t count = descriptors_for(bytes);
    uint64_t payload_bytes = payload_bytes_for(bytes);
    int status =
        mapping_create(&ring->mapping, path, yev_ring_file_bytes(count, payload_bytes), 0640);
    if (status != 0) {
        return status;
    }
    struct yev_ring_header *header = ring->mapping.bytes;
    struct yev_ring_commit commit = {head->next, position_to_ring(head->position),
                                     .publisher = RING_NONE};

    header->magic = YEV_RING_MAGIC;
    header->version = YEV_RING_VERSION;
    header->descriptor_count = count;
    header->payload_bytes = payload_bytes;
    header->origin = origin;
    header->oldest = head->next;
    header->clock = clock_later(origin + origin % 2, head->position.stamp);
    adopt(ring);
    ring_store_commit(ring, &commit);
    return 0;
}

static int refuse(const struct yev_ring_header *header, const char *path)
{
    if (header->magic == YEV_RING_MAGIC && header->version > YEV_RING_VERSION) {
        return fail(YEV_EVERSION, "%s has format %u, from a newer yev; this one reads %d", path,
                    header->version, YEV_RING_VERSION);
    }
    return fail(YEV_EDAMAGED, "%s is damaged: its header is not that of a ring", path);
}

int ring_open(struct ring *ring, const char *path, bool writable)
{
    int status = mapping_open(&ring->mapping, path, sizeof(struct yev_ring_header), writable);
    if (status == 0 && !adopt(ring)) {
        status = refuse(ring->mapping.bytes, path);
    }
    if (status != 0) {
        ring_close(ring);
    }
    return status;
}

void ring_close(struct ring *ring)
{
    mapping_close(&ring->mapping);
    *ring = RING_CLOSED;
}

bool ring_has_size(const struct ring *ring, uint64_t bytes)
{
    return ring->map.descriptor_count == descriptors_for(bytes) &&
           ring->map.payload_bytes == payload_bytes_for(bytes);
}

uint64_t ring_most_record_bytes(uint64_t bytes)
{
    return bytes / 4;
}

struct ring_head ring_head(const struct ring *ring)
{
    struct yev_ring_commit commit = yev_map_commit(&ring->map);
    return (struct ring_head){commit.next, position_from_ring(commit.position)};
}

uint64_t ring_oldest(const struct ring *ring)
{
    return yev_map_oldest(&ring->map);
}

static bool copy_payload(const struct ring *ring, const struct yev_descriptor *descriptor,
                         struct buffer *out)
{
    buffer_clear(out);
    if (descriptor->length <= YEV_RING_INLINE_BYTES) {
        buffer_append(out, descriptor->payload.bytes, descriptor->length);
    } else {
        const shared_word *words = yev_map_payload(&ring->map, descriptor);
        if (!words || !buffer_extend(out, descriptor->length)) {
            return false;
        }
        yev_copy_words(out->data, words, descriptor->length);
    }
    buffer_append(out, "\0", 2); /* Even in a damaged payload, a name and a value then end. */
    return !out->failed;
}

enum ring_result ring_read(const struct ring *ring, uint64_t sequence, struct entry *entry,
                           struct buffer *scratch)
{
    if (!yev_map_has(&ring->map, sequence)) {
        return yev_map_is_intact(&ring->map, sequence) ? RING_NOT_YET : RING_GONE;
    }
    struct yev_descriptor descriptor = yev_map_peek(&ring->map, sequence);
    if (!copy_payload(ring, &descriptor, scratch) || !yev_map_is_intact(&ring->map, sequence)) {
        return RING_GONE;
    }
    entry->position = position_from_ring(descriptor.position);
    entry->missed = yev_descriptor_missed(&descriptor);
    entry->transit_us = entry->missed > 0 ? 0 : descriptor.detail;
    entry->continues = descriptor.flags & YEV_RING_CONTINUES;
    if (descriptor.type < YEV_RING_TYPES) {
        entry->record.source = ring->file->types[descriptor.type].name;
        entry->record.tag = entry->record.source + strlen(entry->record.source) + 1;
        entry->record.fields = scratch->data;
        entry->record.end = scratch->data + descriptor.length;
    } else {
        entry->record = record_view(scratch->data, descriptor.length);
    }
    return RING_ENTRY;
}

struct ring_place ring_find(const struct ring *ring, int64_t stamp)
{
    struct yev_ring_place place = yev_map_find(&ring->map, stamp);
    return (struct ring_place){place.sequence, place.stamp, position_from_ring(place.before)};
}

int64_t ring_clock(const struct ring *ring)
{
    return ring->file->header.clock & ~INT64_C(1);
}

int64_t ring_now(const struct ring *ring)
{
    return clock_later(ring_is_relayed(ring) ? 0 : clock_wall_ns(), ring_clock(ring) + 2);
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
        if (ring_is_relayed(ring)) {
            return clock + 1;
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
