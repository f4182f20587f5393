#include "bed.h"

enum {
    ENTRIES = 200
};

/** Entry @p i of a series with more names than a chunk remembers, and numbers of every size. */
static struct entry make_entry(uint64_t i, struct buffer *record, struct run *run)
{
    char tag[16];
    uint64_t seed = i;

    snprintf(tag, sizeof tag, "tag-%d", (int)chance_below(&seed, 12));
    record_begin(record, "test", tag);
    if (i % 5 != 0) {
        record_add_u64(record, "number", i);
    }
    struct position position = {2 + (int64_t)(i * i * i << 38), 1 + i * i, i / 3};
    *run = (struct run){position.stamp - (int64_t)i, i};
    return (struct entry){position, i % 7 ? 0 : UINT32_MAX, (uint32_t)(i << 24),
                          record_view(record->data, record->length)};
}

static void append_chunk(struct buffer *out, uint64_t first, uint64_t end)
{
    struct buffer chunk = {0};
    struct buffer record = {0};
    struct chunk_writer writer = chunk_begin(&chunk);
    struct run run;

    for (uint64_t i = first; i < end; i++) {
        struct entry entry = make_entry(i, &record, &run);
        chunk_add(&writer, &entry, &run);
    }
    buffer_append(out, chunk.data, chunk.length);
    buffer_free(&chunk);
    buffer_free(&record);
}

/** @return How many entries the bytes give, each of which must be right. */
static uint64_t check_entries(const char *bytes, size_t length)
{
    struct chunk_reader reader = chunk_read(bytes, length);
    struct buffer record = {0};
    struct buffer copy = {0};
    struct entry entry;
    struct run run;
    uint64_t count = 0;

    while (chunk_next(&reader, &entry, &run)) {
        struct run wanted_run;
        struct entry wanted = make_entry(count++, &record, &wanted_run);
        assert_memory_equal(&entry, &wanted, offsetof(struct entry, record));
        assert_memory_equal(&run, &wanted_run, sizeof run);
        buffer_clear(&copy);
        record_copy(&entry.record, &copy);
        assert_int_equal(copy.length, record.length);
        assert_memory_equal(copy.data, record.data, copy.length);
    }
    buffer_free(&record);
    buffer_free(&copy);
    return count;
}

TEST(joined_chunks_give_back_their_entries)
{
    struct buffer bytes = {0};

    append_chunk(&bytes, 0, 150);
    append_chunk(&bytes, 150, 150);
    append_chunk(&bytes, 150, ENTRIES);
    assert_int_equal(check_entries(bytes.data, bytes.length), ENTRIES);
    assert_int_equal(check_entries(NULL, 0), 0);
    buffer_free(&bytes);
}

TEST(a_chunk_cut_short_gives_only_whole_entries)
{
    struct buffer bytes = {0};

    append_chunk(&bytes, 0, 20);
    for (size_t length = 1; length < bytes.length; length++) {
        char *part = memcpy(malloc(length), bytes.data, length);
        assert_in_range(check_entries(part, length), 0, 19);
        free(part);
    }
    buffer_free(&bytes);
}

TEST(damaged_bytes_never_lead_outside_the_chunk)
{
    struct buffer bytes = {0};
    struct entry entry;
    struct run run;

    append_chunk(&bytes, 0, 20);
    for (uint64_t round = 0, seed = 1; round < 5000; round++) {
        char *start = memcpy(malloc(bytes.length), bytes.data, bytes.length);
        for (int i = 0; i < 3; i++) {
            start[chance_below(&seed, bytes.length)] = (char)chance_below(&seed, 256);
        }
        for (struct chunk_reader reader = chunk_read(start, bytes.length);
             chunk_next(&reader, &entry, &run);) {
            const struct record *record = &entry.record;
            assert_true(start <= record->source && record->fields <= record->end);
            assert_true(record->end <= start + bytes.length);
            assert_true(record->tag + strlen(record->tag) < start + bytes.length);
        }
        free(start);
    }
    buffer_free(&bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joined_chunks_give_back_their_entries),
        cmocka_unit_test(a_chunk_cut_short_gives_only_whole_entries),
        cmocka_unit_test(damaged_bytes_never_lead_outside_the_chunk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
