#include "rig.h"

#include "base/text.h"
#include "record/notice.h"
#include "ring/census.h"

TEST(entries_show_only_once_they_are_committed)
{
    struct rig *rig = rig_open("ring", 1 << 16);

    rig_append(rig, RING_NONE);
    rig_append(rig, RING_NONE);
    assert_int_equal(ring_head(&rig->ring).next, 1);
    rig_check(&rig->ring);
    ring_commit(rig->writer);
    assert_int_equal(ring_head(&rig->ring).next, 3);
    rig_check(&rig->ring);
    rig_close(rig);
}

TEST(every_entry_is_whole_across_wrap_around_and_new_writers)
{
    static const uint64_t sizes[] = {RING_BYTES_LEAST, 10007, 40000};
    uint64_t seed = 1;

    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct rig *rig = rig_open(path_format("ring%zu", i).text, sizes[i]);
        while (rig->written < 3000) {
            rig_write(rig, 1 + chance_below(&seed, 60));
            assert_int_equal(ring_head(&rig->ring).next, rig->written + 1);
            rig_check(&rig->ring);
            if (chance_below(&seed, 8) == 0) {
                ring_writer_close(rig->writer);
                assert_int_equal(ring_writer_open(&rig->ring, &rig->writer), 0);
            }
        }
        assert_true(ring_oldest(&rig->ring) > 2500);
        rig_close(rig);
    }
}

TEST(the_longest_record_fits_wherever_the_last_one_ended)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct buffer scratch = {0};
    struct entry entry;
    char value[RING_BYTES_LEAST / 4 - 7] = {0};

    memset(value, 'x', sizeof value - 1);
    record_begin(&rig->record, "s", "t");
    record_add(&rig->record, FIELD_STRING, "v", value);
    assert_int_equal(rig->record.length, ring_most_record_bytes(RING_BYTES_LEAST));
    for (int round = 0; round < 200; round++) {
        rig_write(rig, 1);
        ring_append(rig->writer,
                    &(struct ring_item){record_view(rig->record.data, rig->record.length),
                                        .publisher = RING_NONE});
        ring_commit(rig->writer);
        assert_int_equal(ring_read(&rig->ring, ring_head(&rig->ring).next - 1, &entry, &scratch),
                         RING_ENTRY);
        assert_string_equal(record_find(&entry.record, "v"), value);
    }
    buffer_free(&scratch);
    rig_close(rig);
}

TEST(a_type_beyond_the_table_travels_in_the_payload)
{
    struct rig *rig = rig_open("ring", 1 << 16);
    struct buffer scratch = {0};
    struct entry entry;

    for (unsigned i = 0; i < YEV_RING_TYPES + 5; i++) {
        struct path tag = path_format("tag-%u", i);
        record_begin(&rig->record, "source", tag.text);
        record_add(&rig->record, FIELD_STRING, "v", "value");
        ring_append(rig->writer,
                    &(struct ring_item){record_view(rig->record.data, rig->record.length),
                                        .publisher = RING_NONE});
        ring_commit(rig->writer);
        assert_int_equal(ring_read(&rig->ring, i + 1, &entry, &scratch), RING_ENTRY);
        assert_string_equal(entry.record.tag, tag.text);
        assert_string_equal(record_find(&entry.record, "v"), "value");

        struct yev_descriptor descriptor = yev_map_peek(&rig->ring.map, i + 1);
        struct yev_event event = yev_event_open(&rig->ring.map, &descriptor, scratch.data);
        struct yev_param param = {0};
        assert_int_equal(descriptor.type, i < YEV_RING_TYPES ? i : RING_NONE);
        assert_true(yev_text_equals(event.source, "source") &&
                    yev_text_equals(event.tag, tag.text));
        assert_true(yev_event_next_param(&event, &param) && yev_text_equals(param.value, "value"));
        assert_false(yev_event_next_param(&event, &param));
    }
    buffer_free(&scratch);
    rig_close(rig);
}

TEST(a_stamp_is_found_with_the_position_before_it)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    assert_int_equal(ring_find(&rig->ring, 0).stamp, NEVER);
    rig_write(rig, 100);

    struct ring_place place = ring_find(&rig->ring, 0);
    assert_int_equal(place.before.stamp, 0);
    for (uint64_t sequence = ring_oldest(&rig->ring); sequence <= 100; sequence++) {
        assert_int_equal(place.sequence, sequence);
        assert_int_equal(place.before.ordinal, sequence - 1);
        assert_int_equal(ring_find(&rig->ring, place.stamp - 1).sequence, sequence);
        int64_t stamp = place.stamp;
        place = ring_find(&rig->ring, stamp);
        assert_int_equal(place.before.stamp, stamp);
    }
    assert_int_equal(place.stamp, NEVER);
    rig_close(rig);
}

TEST(a_claimed_stamp_lies_between_entries)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    int64_t later = clock_wall_ns() + 3600 * SECOND_NS;

    rig_append(rig, RING_NONE);
    assert_int_equal(ring_claim_stamp(&rig->ring, 1, 0), 0);
    ring_commit(rig->writer);
    assert_int_equal(ring_claim_stamp(&rig->ring, 1, 0), 0);
    int64_t claimed = ring_claim_stamp(&rig->ring, 2, later);
    assert_true(claimed >= later);
    rig_write(rig, 1);
    assert_true(ring_head(&rig->ring).position.stamp > claimed);
    rig_close(rig);
}

static bool is_named(const void *name, const char *source)
{
    return text_equal(name, source);
}

TEST(the_census_counts_by_source_what_the_ring_no_longer_holds)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);

    rig_write(rig, 3000);
    notice_missed(&rig->record, &(struct loss){7}, 0);
    ring_append(rig->writer, &(struct ring_item){record_view(rig->record.data, rig->record.length),
                                                 7, .publisher = RING_NONE});
    ring_writer_close(rig->writer);
    assert_int_equal(ring_writer_open(&rig->ring, &rig->writer), 0);

    struct census_reading reading = census_read(&rig->ring, is_named, "a");
    assert_int_equal(reading.count, 1000);
    assert_int_equal(reading.since, 0);
    assert_int_equal(reading.position.ordinal, 3007);
    assert_int_equal(reading.position.lost, 7);
    assert_int_equal(census_read(&rig->ring, is_named, NOTICE_SOURCE).count, 0);
    rig_close(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(entries_show_only_once_they_are_committed),
        scratch_test(every_entry_is_whole_across_wrap_around_and_new_writers),
        scratch_test(the_longest_record_fits_wherever_the_last_one_ended),
        scratch_test(a_type_beyond_the_table_travels_in_the_payload),
        scratch_test(a_stamp_is_found_with_the_position_before_it),
        scratch_test(a_claimed_stamp_lies_between_entries),
        scratch_test(the_census_counts_by_source_what_the_ring_no_longer_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
