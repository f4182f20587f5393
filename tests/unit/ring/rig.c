#include "rig.h"

struct rig *rig_open(const char *path, uint64_t bytes)
{
    struct rig *rig = calloc(1, sizeof *rig);
    assert_non_null(rig);
    rig->ring = RING_CLOSED;
    assert_int_equal(ring_create(&rig->ring, path, bytes, RIG_ORIGIN, &(struct ring_head){1}), 0);
    assert_int_equal(ring_writer_open(&rig->ring, &rig->writer), 0);
    return rig;
}

void rig_close(struct rig *rig)
{
    ring_writer_close(rig->writer);
    ring_close(&rig->ring);
    buffer_free(&rig->record);
    free(rig);
}

const char *rig_source(uint64_t number)
{
    static const char *const sources[] = {"a", "ab", "c"};
    return sources[number % COUNT_OF(sources)];
}

/** One field, "v". @return Its size. */
static size_t make_payload(uint64_t number, char payload[RIG_MOST_BYTES])
{
    static const uint64_t bounds[] = {13, 100, 100, 300, RIG_MOST_BYTES - 4};
    uint64_t bound = bounds[number % COUNT_OF(bounds)];
    size_t letters = chance_below(&number, bound);
    uint64_t bits = chance_below(&number, UINT64_MAX);

    payload[0] = FIELD_STRING;
    memcpy(payload + 1, "v", 2);
    for (size_t i = 0; i < letters; i++) {
        payload[3 + i] = (char)('a' + (bits >> i % 61 & 15));
    }
    payload[3 + letters] = '\0';
    return letters + 4;
}

struct ring_item rig_item(uint64_t number, uint16_t publisher, char payload[RIG_MOST_BYTES])
{
    struct record record = {rig_source(number), "t", payload,
                            payload + make_payload(number, payload)};
    return (struct ring_item){record, .publisher = publisher, .sequence = number};
}

void rig_append(struct rig *rig, uint16_t publisher)
{
    char payload[RIG_MOST_BYTES];
    struct ring_item item = rig_item(++rig->written, publisher, payload);
    ring_append(rig->writer, &item);
}

void rig_write(struct rig *rig, uint64_t count)
{
    while (count-- > 0) {
        rig_append(rig, RING_NONE);
    }
    ring_commit(rig->writer);
}

bool rig_is_payload(uint64_t number, const char *payload, size_t length)
{
    char expected[RIG_MOST_BYTES];
    return make_payload(number, expected) == length && memcmp(expected, payload, length) == 0;
}

void rig_check(const struct ring *ring)
{
    struct buffer scratch = {0};
    struct entry entry = {0};
    uint64_t sequence = ring_oldest(ring);

    for (int64_t stamp = 0; sequence < ring_head(ring).next; stamp = entry.position.stamp) {
        assert_int_equal(ring_read(ring, sequence, &entry, &scratch), RING_ENTRY);
        assert_int_equal(entry.position.ordinal, sequence);
        assert_true(entry.position.stamp > stamp && entry.position.stamp % 2 == 0);
        assert_string_equal(entry.record.source, rig_source(sequence));
        assert_true(rig_is_payload(sequence++, entry.record.fields,
                                   (size_t)(entry.record.end - entry.record.fields)));
    }
    assert_int_equal(ring_read(ring, sequence, &entry, &scratch), RING_NOT_YET);
    assert_int_equal(ring_read(ring, ring_oldest(ring) - 1, &entry, &scratch), RING_GONE);
    buffer_free(&scratch);
}

void rig_map(struct yev_ring *reader, const char *path)
{
    reader->socket = -1;
    assert_int_equal(yev_ring_map_file(reader, open(path, O_RDONLY | O_CLOEXEC)), 0);
}
