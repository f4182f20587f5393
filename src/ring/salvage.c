#include "ring/salvage.h"

#include "base/clock.h"
#include "record/notice.h"
#include "ring/writer.h"

#include <inttypes.h>

static bool position_is_sound(struct position position)
{
    return position.stamp >= 0 && position.stamp <= STAMP_MOST && position.ordinal <= INT64_MAX &&
           position.lost <= position.ordinal;
}

static bool header_is_sound(const struct ring *ring)
{
    const struct yev_ring_header *header = &ring->file->header;
    struct yev_ring_commit commit = yev_map_commit(&ring->map);

    if (header->oldest == 0 || header->oldest > commit.next || commit.next > INT64_MAX ||
        commit.next - header->oldest > ring->map.descriptor_count ||
        commit.payload_head > INT64_MAX || commit.payload_head % sizeof(shared_word) != 0 ||
        header->type_count > YEV_RING_TYPES ||
        !position_is_sound(position_from_ring(commit.position)) || ring->origin <= 0 ||
        header->clock < ring->origin || header->clock > STAMP_MOST) {
        return false;
    }
    for (uint64_t type = 0; type < header->type_count; type++) {
        const char *name = ring->file->types[type].name;
        size_t source_bytes = strnlen(name, sizeof(struct yev_ring_type) - 1) + 1;
        size_t left = sizeof(struct yev_ring_type) - source_bytes;
        if (strnlen(name + source_bytes, left) == left) {
            return false;
        }
    }
    return true;
}

/** Whether payloads lie in order, and all of them within one turn of the buffer. */
static bool payloads_are_in_order(const struct ring *ring)
{
    struct yev_ring_commit commit = yev_map_commit(&ring->map);
    uint64_t end = commit.payload_head;

    for (uint64_t sequence = commit.next; sequence-- > ring_oldest(ring);) {
        struct yev_descriptor descriptor = yev_map_peek(&ring->map, sequence);
        uint64_t offset = descriptor.payload.offset;
        if (descriptor.type != RING_NONE && descriptor.type >= ring->file->header.type_count) {
            return false;
        }
        if (descriptor.length > YEV_RING_INLINE_BYTES) {
            if (offset > end || offset % sizeof(shared_word) != 0 ||
                descriptor.length > end - offset ||
                commit.payload_head - offset > ring->map.payload_bytes) {
                return false;
            }
            end = offset;
        }
    }
    return true;
}

/** @return The first entry that is not sound or does not follow from the one before, or 0. */
static uint64_t first_bad_entry(const struct ring *ring, struct buffer *scratch,
                                struct buffer *whole)
{
    struct ring_head head = ring_head(ring);
    struct position last = head.position;
    uint64_t oldest = ring_oldest(ring);

    for (uint64_t sequence = oldest; sequence < head.next; sequence++) {
        struct entry entry;
        if (ring_read(ring, sequence, &entry, scratch) != RING_ENTRY ||
            entry.record.fields > entry.record.end || entry.position.stamp <= 0 ||
            entry.position.stamp % 2 != 0) {
            return sequence;
        }
        struct position before = entry_position_before(&entry);
        buffer_clear(whole);
        record_copy(&entry.record, whole);
        if (whole->failed || !record_is_sound(whole->data, whole->length) ||
            !position_is_sound(before) ||
            (sequence > oldest && (before.stamp < last.stamp || before.ordinal != last.ordinal ||
                                   before.lost != last.lost))) {
            return sequence;
        }
        last = entry.position;
    }
    return memcmp(&last, &head.position, sizeof last) == 0 ? 0 : head.next - 1;
}

int ring_verify(struct ring *ring, const char *path)
{
    if (!header_is_sound(ring) || !payloads_are_in_order(ring)) {
        return fail(YEV_EDAMAGED, "%s is damaged: its tables contradict each other", path);
    }
    struct ring_writer *writer;
    int status = ring_writer_open(ring, &writer);
    if (status != 0) {
        return status;
    }
    ring_writer_close(writer);

    struct buffer scratch = {0};
    struct buffer whole = {0};
    uint64_t bad = first_bad_entry(ring, &scratch, &whole);
    if (bad != 0) {
        status = fail(YEV_EDAMAGED, "%s is damaged at entry %" PRIu64, path, bad);
    }
    buffer_free(&scratch);
    buffer_free(&whole);
    return status;
}

int64_t ring_last_too_long(const struct ring *ring, uint64_t ring_bytes)
{
    struct buffer scratch = {0};
    struct entry entry;
    int64_t stamp = 0;

    for (uint64_t at = ring_oldest(ring); ring_read(ring, at, &entry, &scratch) == RING_ENTRY;
         at++) {
        if (record_length(&entry.record) > ring_most_record_bytes(ring_bytes)) {
            stamp = entry.position.stamp;
        }
    }
    buffer_free(&scratch);
    return stamp;
}

int ring_carry_over(const struct ring *from, uint64_t first, struct ring *to)
{
    struct ring_writer *writer;
    int status = ring_writer_open(to, &writer);
    if (status != 0) {
        return status;
    }
    uint64_t most_bytes = ring_record_room(to);
    struct buffer scratch = {0};
    struct buffer notice = {0};
    struct entry entry;

    for (; ring_read(from, first, &entry, &scratch) == RING_ENTRY; first++) {
        if (record_length(&entry.record) > most_bytes) {
            notice_missed(&notice, &(struct loss){1, LOSS_CACHE_OVERFLOW}, entry.position.stamp);
            entry.record = record_view(buffer_text(&notice), notice.length);
            entry.missed = 1;
        }
        if ((status = buffer_status(&notice)) != 0) {
            break;
        }
        ring_append_copy(writer, &entry, yev_map_peek(&from->map, first).publisher);
    }
    ring_writer_close(writer);
    buffer_free(&scratch);
    buffer_free(&notice);

    memcpy(to->file->publishers, from->file->publishers, sizeof to->file->publishers);
    to->file->header.clock = clock_later(ring_clock(to), ring_clock(from));
    return status;
}
