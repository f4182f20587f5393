#include "unit.h"

#include "bundle/bundle.h"

#define HEAD "yevb\x01\x00\x02\x00"
#define EVENT \
    "\x04"    \
    "a\0b\0"
#define NOTICE "\x12yev-events\0missed\0"
#define NOTICE_VIEW record_view(BYTES("yev-events\0missed\0"))

static struct buffer written(struct bundle bundle, const struct bundle_item *items, size_t count)
{
    struct buffer packed = {0}, out = {0};

    for (size_t i = 0; i < count; i++) {
        bundle_write_item(&items[i], i > 0 ? items[i - 1].stamp : 0, &packed);
    }
    bundle.items = packed.data;
    bundle.items_bytes = packed.length;
    bundle_write(&bundle, &out);
    buffer_free(&packed);
    return out;
}

TEST(format_1_is_these_bytes)
{
    static const char expected[] = "yevb\x01\x01\x02\xac\x02"
                                   "\x00\x04\x00\x07" EVENT "\x01\x02\x00\x00" EVENT;
    const struct record record = record_view(BYTES("a\0b\0"));
    const struct bundle_item items[] = {{4, 0, 7, .record = record},
                                        {6, .joins = true, .record = record}};
    struct buffer out = written((struct bundle){2, 300, .is_open = true}, items, COUNT_OF(items));

    assert_int_equal(out.length, sizeof expected - 1);
    assert_memory_equal(out.data, expected, out.length);
    buffer_free(&out);
}

TEST(what_is_written_is_read)
{
    const struct bundle_item items[] = {
        {10, 0, UINT32_MAX,
         .record = record_view(BYTES("a\0b\0\x13n\0"
                                     "7\0"))},
        {12, .joins = true, .record = record_view(BYTES("c\0d\0"))},
        {14, UINT32_MAX, .record = NOTICE_VIEW},
        {STAMP_MOST - 1, BUNDLE_MISSED_MOST, .is_gap = true, .record = NOTICE_VIEW},
    };
    struct buffer out = written((struct bundle){8, 21, .is_relayed = true}, items, COUNT_OF(items));
    struct bundle bundle;
    struct bundle_item item;

    assert_int_equal(bundle_read(out.data, out.length, &bundle), 0);
    assert_true(bundle.origin == 8 && bundle.clock == 21 && bundle.is_relayed && !bundle.is_open);
    for (const struct bundle_item *want = items; want < items + COUNT_OF(items); want++) {
        assert_true(bundle_take_item(&bundle, &item));
        assert_true(item.stamp == want->stamp && item.missed == want->missed &&
                    item.transit_us == want->transit_us && item.joins == want->joins &&
                    item.is_gap == want->is_gap);
        assert_int_equal(record_length(&item.record), record_length(&want->record));
        assert_memory_equal(item.record.source, want->record.source, record_length(&item.record));
    }
    assert_false(bundle_take_item(&bundle, &item));
    buffer_free(&out);
}

TEST(one_that_is_cut_short_is_refused)
{
    static const char whole[] = HEAD "\x00\x04\x00\x00" EVENT;
    struct bundle bundle;

    for (size_t length = 1; length < sizeof whole; length++) {
        char *exact = malloc(length);
        bool is_whole = length == sizeof HEAD - 1 || length == sizeof whole - 1;
        memcpy(exact, whole, length);
        assert_int_equal(bundle_read(exact, length, &bundle), is_whole ? 0 : YEV_EDAMAGED);
        free(exact);
    }
}

TEST(each_fault_is_refused)
{
    static const struct {
        const char *bytes;
        size_t length;
        const char *message;
    } cases[] = {
        {BYTES("{\"a\": 1}"), "not a bundle"},
        {BYTES("yevb\x00\x00\x02\x00"), "head"},
        {BYTES("yevb\x01\x00\x03\x00"), "head"}, /* An odd origin. */
        {BYTES("yevb\x01\x00\x02\xff\xff\xff\xff\xff\xff\xff\xff\x7f"), "head"},
        {BYTES(HEAD "\x00\x03\x00\x00" EVENT), "item 1"}, /* An event at an odd stamp. */
        {BYTES(HEAD "\x00\x04\x00\x00" EVENT "\x00\x00\x00\x00" EVENT), "item 2"},
        {BYTES(HEAD "\x00\xfe\xff\xff\xff\xff\xff\xff\xff\x7f\x00\x00" EVENT), "item 1"},
        {BYTES(HEAD "\x00\x04\x01\x00" EVENT), "item 1"},  /* An event that counts as missed. */
        {BYTES(HEAD "\x02\x03\x00\x00" NOTICE), "item 1"}, /* A gap of nothing. */
        {BYTES(HEAD "\x00\x04\x80\x80\x80\x80\x10\x00" NOTICE), "item 1"},
        {BYTES(HEAD "\x02\x03\x80\x80\x80\x80\x80\x80\x80\x01\x00" NOTICE), "item 1"},
        {BYTES(HEAD "\x00\x04\x00\x00\x04\xff\0b\0"), "item 1"},
        {BYTES(HEAD "\x00\x04\x00\x00\x00"), "item 1"},
    };
    struct bundle bundle;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(bundle_read(cases[i].bytes, cases[i].length, &bundle), YEV_EDAMAGED,
                     cases[i].message);
    }
    assert_fails(bundle_read(BYTES("yevb\x02"), &bundle), YEV_EVERSION, "newer yev");
}

TEST(unknown_flags_are_ignored)
{
    struct bundle bundle;

    assert_int_equal(bundle_read(BYTES("yevb\x01\x40\x02\x00\x40\x04\x00\x00" EVENT), &bundle), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(format_1_is_these_bytes),
        cmocka_unit_test(what_is_written_is_read),
        cmocka_unit_test(one_that_is_cut_short_is_refused),
        cmocka_unit_test(each_fault_is_refused),
        cmocka_unit_test(unknown_flags_are_ignored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
