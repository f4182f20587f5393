#include "unit.h"

#include "parcel/parcel.h"

static struct buffer sample(void)
{
    struct buffer record = {0}, items = {0}, bytes = {0};

    record_begin(&record, "source", "tag");
    record_add(&record, FIELD_STRING, "name", "value");
    for (uint32_t i = 0; i < 2; i++) {
        struct entry entry = {{100 + i, 7, 3}, i, 0, record_view(record.data, record.length)};
        parcel_write_item(&(struct parcel_item){entry, i}, &items);
    }
    parcel_write(&(struct parcel){PARCEL_FILL,
                                  5,
                                  UINT64_MAX,
                                  YEV_EBUSY,
                                  true,
                                  {1, {2, 4, 3}, 9},
                                  {1, {STAMP_MOST, 8, 3}, UINT64_MAX},
                                  "a,b",
                                  NULL,
                                  items.data,
                                  items.length},
                 &bytes);
    buffer_free(&record);
    buffer_free(&items);
    return bytes;
}

TEST(a_parcel_reads_as_it_was_written)
{
    struct buffer bytes = sample();
    struct parcel parcel;
    struct parcel_item item;

    assert_int_equal(parcel_read(bytes.data, bytes.length, &parcel), 0);
    assert_true(parcel.kind == PARCEL_FILL && parcel.serial == 5 && parcel.session == UINT64_MAX &&
                parcel.status == YEV_EBUSY && parcel.is_done);
    assert_memory_equal(&parcel.from, (&(struct mark){1, {2, 4, 3}, 9}), sizeof parcel.from);
    assert_true(parcel.to.position.stamp == STAMP_MOST && parcel.to.tally == UINT64_MAX);
    assert_string_equal(parcel.sources, "a,b");
    assert_string_equal(parcel.text, "");
    for (uint32_t i = 0; i < 2; i++) {
        assert_true(parcel_take_item(&parcel, &item));
        assert_true(item.entry.position.stamp == 100 + i && item.entry.missed == i &&
                    item.at_most == i);
        assert_string_equal(record_find(&item.entry.record, "name"), "value");
    }
    assert_false(parcel_take_item(&parcel, &item));
    bytes.data[4]++;
    assert_fails(parcel_read(bytes.data, bytes.length, &parcel), YEV_EVERSION, "version 2");
    buffer_free(&bytes);
}

TEST(a_parcel_that_is_cut_or_changed_is_refused_or_holds_sound_records)
{
    struct buffer bytes = sample();
    uint64_t seed = 3;
    unsigned taken = 0;

    for (unsigned round = 0; round < 20000; round++) {
        size_t length = round % 2 ? bytes.length : 1 + chance_below(&seed, bytes.length);
        char *copy = memcpy(malloc(length), bytes.data, length);
        struct parcel parcel;
        struct parcel_item item;

        copy[chance_below(&seed, length)] = (char)chance_below(&seed, 256);
        for (bool is_read = parcel_read(copy, length, &parcel) == 0;
             is_read && parcel_take_item(&parcel, &item); taken++) {
            const struct record *record = &item.entry.record;
            assert_true(record->end <= copy + length);
            assert_true(record_is_sound(record->source, (size_t)(record->end - record->source)));
        }
        free(copy);
    }
    assert_in_range(taken, 1000, 19000);
    buffer_free(&bytes);
}

TEST(a_tally_wraps_within_its_half)
{
    struct mark mark = {.tally = UINT64_C(7) << 32 | UINT32_MAX};
    mark_pass(&mark, &(struct entry){.missed = 3});
    assert_true(mark.tally == (UINT64_C(7) << 32 | 2));
}

TEST(an_address_leaves_room_for_its_second_port)
{
    static const char *const bad[] = {"", "host", ":1", "host:", "host:0", "host:65535", "h:1x"};
    struct parcel_address address;

    assert_int_equal(parcel_parse_address("[::1]:65534", &address), 0);
    assert_string_equal(address.host, "::1");
    assert_int_equal(address.port, 65534);
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_fails(parcel_parse_address(bad[i], &address), YEV_EINVAL, "HOST:PORT");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_parcel_reads_as_it_was_written),
        cmocka_unit_test(a_parcel_that_is_cut_or_changed_is_refused_or_holds_sound_records),
        cmocka_unit_test(a_tally_wraps_within_its_half),
        cmocka_unit_test(an_address_leaves_room_for_its_second_port),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
