#include "unit.h"

#include "record/entry.h"

/** Build an event with the parameters "name", "state" and "timestamp", and take its identity. */
static struct buffer identity_of(uint8_t key, const char *name, const char *status, int64_t time_ns)
{
    struct buffer bytes = {0};
    struct buffer identity = {0};

    record_begin(&bytes, "s", "t");
    record_add(&bytes, FIELD_STRING, "state", status);
    record_add(&bytes, FIELD_STRING | key, "name", name);
    record_add_timestamp(&bytes, time_ns);
    struct record record = record_view(bytes.data, bytes.length);
    record_identity(&record, &identity);
    buffer_free(&bytes);
    return identity;
}

static bool are_same(struct buffer a, struct buffer b)
{
    bool same = a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
    buffer_free(&a);
    buffer_free(&b);
    return same;
}

TEST(a_record_has_its_stored_layout)
{
    static const char stored[] = "s\0t\0\021a\0x\0\005n\00018446744073709551615\0"
                                 "\012timestamp\0001970-01-01T00:00:00.000001Z";
    struct buffer bytes = {0};
    struct buffer copy = {0};

    record_begin(&bytes, "s", "t");
    record_add(&bytes, FIELD_STRING | FIELD_IS_KEY, "a", "x");
    record_add_u64(&bytes, "n", UINT64_MAX);
    record_add_timestamp(&bytes, 1000);
    assert_int_equal(bytes.length, sizeof stored);
    assert_memory_equal(bytes.data, stored, sizeof stored);

    struct record record = record_view(stored, sizeof stored);
    assert_string_equal(record_find(&record, "a"), "x");
    assert_null(record_find(&record, "x"));
    record_copy(&record, &copy);
    assert_true(are_same(bytes, copy));
}

TEST(repeats_agree_in_their_keys)
{
    const uint8_t key = FIELD_IS_KEY;

    assert_true(are_same(identity_of(key, "a", "up", 0), identity_of(key, "a", "down", 1000)));
    assert_false(are_same(identity_of(key, "a", "up", 0), identity_of(key, "b", "up", 0)));
}

TEST(with_no_key_all_but_the_timestamp_counts)
{
    assert_true(are_same(identity_of(0, "a", "up", 0), identity_of(0, "a", "up", 1000)));
    assert_false(are_same(identity_of(0, "a", "up", 0), identity_of(0, "a", "down", 0)));
}

TEST(untrusted_bytes_are_judged)
{
    static const struct {
        const char *bytes;
        size_t length;
        bool framed, sound;
    } cases[] = {
        {BYTES("s\0t\0"), true, true},
        {BYTES("s\0t\0\002a[1]/b\0-5\0\007c\0true\0\010d\0\0"), true, true},
        {BYTES(""), false, false},
        {BYTES("s\0"), false, false},
        {BYTES("s\0t\0\001a\0"), false, false},
        {BYTES("s\0t\0\001a\0x"), false, false},
        {BYTES("s\0t\0\0"), false, false},
        {BYTES("s\"\0t\0"), true, false},
        {BYTES("s\0\0"), true, false},
        {BYTES("s\0t\0\001a\0\xff\0"), true, false},
        {BYTES("s\0t\0\001\0x\0"), true, false},
        {BYTES("s\0t\0\001a\"\0x\0"), true, false},
        {BYTES("s\0t\0\001a/a/a/a/a/a/a/a/a/a/a/a/a/a/a/a/a\0x\0"), true, false},
        {BYTES("s\0t\0\017a\0x\0"), true, false},
        {BYTES("s\0t\0\003a\0-1\0"), true, false},
        {BYTES("s\0t\0\003a\00001\0"), true, false},
        {BYTES("s\0t\0\002a\0001}\0"), true, false},
        {BYTES("s\0t\0\003a\0004294967295\0\004b\0-9223372036854775808\0"), true, true},
        {BYTES("s\0t\0\003a\0004294967296\0"), true, false},
        {BYTES("s\0t\0\004a\0009223372036854775808\0"), true, false},
        {BYTES("s\0t\0\002a\0-9223372036854775809\0"), true, false},
        {BYTES("s\0t\0\007a\0yes\0"), true, false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(record_is_framed(cases[i].bytes, cases[i].length), cases[i].framed);
        assert_int_equal(record_is_sound(cases[i].bytes, cases[i].length), cases[i].sound);
    }
}

TEST(an_entry_knows_how_many_events_precede_it)
{
    const struct position before = {.stamp = 2, .ordinal = 10, .lost = 3};

    for (uint32_t missed = 0; missed <= 4; missed += 4) {
        struct entry entry = {.position = position_after(before, 8, missed), .missed = missed};
        struct position found = entry_position_before(&entry);

        assert_int_equal(entry.position.ordinal, missed > 0 ? 14 : 11);
        assert_int_equal(entry.position.lost, 3 + missed);
        assert_int_equal(found.stamp, 7);
        assert_int_equal(found.ordinal, before.ordinal);
        assert_int_equal(found.lost, before.lost);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_record_has_its_stored_layout),
        cmocka_unit_test(repeats_agree_in_their_keys),
        cmocka_unit_test(with_no_key_all_but_the_timestamp_counts),
        cmocka_unit_test(untrusted_bytes_are_judged),
        cmocka_unit_test(an_entry_knows_how_many_events_precede_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
