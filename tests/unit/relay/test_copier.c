#include "bed.h"

#include "cache/recover.h"
#include "relay/copier.h"
#include "stream/feed.h"

/** Stamps in these tests count from the device's origin. */
#define ORIGIN (1800000000 * SECOND_NS)

static struct bed bed;
static struct copier copier;
static struct buffer items;
static int64_t last_item, amended;
static int amend_status;

static int note_amendment(void *context, int64_t stamp)
{
    (void)context;
    amended = stamp;
    return amend_status;
}

static void open_relay(void)
{
    struct recovery recovery = {".", ".", RING_BYTES_LEAST, .is_relay = true};

    bed = (struct bed){RING_CLOSED, LEDGER_CLOSED};
    assert_int_equal(recover(&recovery, &bed.ring, &bed.ledger), 0);
    assert_int_equal(ring_writer_open(&bed.ring, &bed.writer), 0);
    assert_int_equal(
        latest_open(&bed.ring, &bed.ledger, &(struct latest_limits){100, 100000}, &bed.latest), 0);
    latest_resume(bed.latest);
    copier = (struct copier){&bed.ring, bed.writer, &bed.ledger, note_amendment};
    copier_begin(&copier);
}

static int set_up(void **state)
{
    int result = scratch_enter(state);
    open_relay();
    return result;
}

static int tear_down(void **state)
{
    copier_free(&copier);
    buffer_free(&items);
    bed_close(&bed);
    return scratch_leave(state);
}

static void add(struct bundle_item item)
{
    item.stamp += ORIGIN;
    if (!item.record.source) {
        item.record = record_view(bed.record.data, bed.record.length);
    }
    bundle_write_item(&item, last_item, &items);
    last_item = item.stamp;
}

static void add_event(int64_t stamp, bool joins)
{
    add((struct bundle_item){stamp, .joins = joins, .record = bed_event(&bed.record, 0, 0)});
}

static void add_gap(int64_t stamp, uint64_t count)
{
    notice_missed(&bed.record, &(struct loss){count, LOSS_CACHE_OVERFLOW}, 0);
    add((struct bundle_item){stamp, count, .is_gap = true});
}

/** Send what has been added. */
static int send(struct bundle bundle)
{
    bundle.origin += ORIGIN;
    bundle.clock += bundle.clock != 0 ? ORIGIN : 0;
    bundle.items = items.data;
    bundle.items_bytes = items.length;
    items.length = 0;
    last_item = 0;
    return copier_take(&copier, bundle);
}

/**
 * What a History range gives, as each item's stamp, with "+" if it joins a batch, "/COUNT" if it is
 * a notice and "?" if that is a bound. Last comes "." if it has ended, or else a heartbeat's stamp.
 */
static void assert_range(int64_t start, int64_t end, const char *expected)
{
    struct stream stream = {&bed.ring, &bed.ledger, bed.latest};
    struct selection all = {.is_everything = true};
    struct feed_options options = {FEED_RANGE, &all, .start = ORIGIN + start,
                                   .end = end == NEVER ? NEVER : ORIGIN + end};
    struct buffer text = {0};
    struct feed *feed;
    struct feed_item item;
    enum step step;

    assert_int_equal(feed_open(&stream, &options, &feed), 0);
    while ((step = feed_next(feed, &item)) == STEP_READY) {
        buffer_printf(&text, "%s%lld", item.joins ? "+" : "", (long long)(item.stamp - ORIGIN));
        if (item.missed > 0) {
            buffer_printf(&text, "/%s%s", record_find(&item.record, "count"),
                          record_find(&item.record, "at_most") ? "?" : "");
        }
        buffer_append_text(&text, " ");
    }
    if (step == STEP_END) {
        buffer_append_text(&text, ".");
    } else {
        buffer_printf(&text, "(%lld)", (long long)(feed_claim_stamp(feed) - ORIGIN));
    }
    assert_string_equal(buffer_text(&text), expected);
    feed_close(feed);
    buffer_free(&text);
}

TEST(no_stamp_is_claimed_beyond_what_upstream_has_vouched_for)
{
    add_event(10, false);
    assert_int_equal(send((struct bundle){0}), 0);
    assert_range(0, 12, "10 .");
    assert_range(0, 13, "10 (11)");
    assert_range(41, NEVER, "(40)");

    assert_int_equal(send((struct bundle){.clock = 20}), 0);
    assert_range(0, 22, "10 .");
    assert_range(0, 23, "10 (21)");
}

TEST(a_batch_enters_whole_or_not_at_all)
{
    add_event(2, false);
    add_event(4, false);
    add_event(6, true);
    assert_int_equal(send((struct bundle){.clock = 6, .is_open = true}), 0);
    assert_range(0, NEVER, "2 (3)");

    assert_int_equal(copier_begin(&copier), ORIGIN + 3);
    add_event(4, false);
    add_event(6, true);
    assert_int_equal(send((struct bundle){.is_open = true}), 0);
    add_event(8, true);
    add_event(10, false);
    assert_int_equal(send((struct bundle){0}), 0);
    assert_range(0, NEVER, "2 4 +6 +8 10 (11)");
    assert_int_equal(copier.split, 0);
}

TEST(what_the_ring_is_too_small_for_is_counted)
{
    char text[RING_BYTES_LEAST / 2] = {0};

    for (int64_t stamp = 2; stamp <= 100; stamp += 2) {
        add_event(stamp, stamp > 2);
    }
    memset(text, 'x', sizeof text - 1);
    record_add(&bed.record, FIELD_STRING, "text", text);
    add((struct bundle_item){102});
    assert_int_equal(send((struct bundle){0}), 0);
    assert_range(99, NEVER, "100 102/1 (103)");
    assert_true(copier.split == 1 && copier.too_long == 1);
    assert_int_equal(ring_head(&bed.ring).position.ordinal, 51);
}

TEST(a_gap_is_exact_unless_a_range_cuts_it)
{
    add_event(10, false);
    assert_int_equal(send((struct bundle){.clock = 20}), 0);
    add_gap(49, 7);
    add_event(50, false);
    assert_int_equal(send((struct bundle){0}), 0);

    assert_range(0, NEVER, "10 48/7 50 (51)");
    assert_range(22, 49, "48/7 .");
    assert_range(23, NEVER, "48/7? 50 (51)");
    assert_range(49, NEVER, "50 (51)");
    assert_range(0, 22, "10 .");
    assert_range(0, 30, "10 29/7? .");
    assert_int_equal(ledger_get(&bed.ledger, TALLY_UPSTREAM_MISSED), 7);
}

TEST(a_gap_beyond_32_bits_takes_several_entries)
{
    add_gap(49, UINT64_C(2) * UINT32_MAX + 1);
    assert_int_equal(send((struct bundle){0}), 0);
    assert_range(0, NEVER, "44/4294967295 46/4294967295 48/1 (49)");
}

TEST(stamps_that_do_not_rise_are_refused)
{
    add_event(10, false);
    assert_int_equal(send((struct bundle){0}), 0);
    add_event(10, false);
    assert_fails(send((struct bundle){.clock = 50}), YEV_EDAMAGED, "out of order");
    add_gap(11, 1);
    assert_fails(send((struct bundle){0}), YEV_EDAMAGED, "out of order");
    assert_range(0, NEVER, "10 (11)");
}

TEST(only_a_relay_may_be_behind)
{
    add_event(10, false);
    assert_int_equal(send((struct bundle){0}), 0);
    assert_int_equal(send((struct bundle){.clock = 4, .is_relayed = true}), 0);
    assert_fails(send((struct bundle){.clock = 4}), YEV_EINVAL, "gone back");
}

TEST(a_later_stream_is_told_of_once_and_an_earlier_one_is_refused)
{
    add_event(10, false);
    assert_int_equal(send((struct bundle){0}), 0);
    add_event(12, false);
    assert_fails(send((struct bundle){.origin = 8}), YEV_EINVAL, "another stream");

    add_event(22, false);
    assert_int_equal(send((struct bundle){.origin = 20}), 0);

    /* An upstream relay may have more of the old stream, and then has the notice itself. */
    add_event(24, false);
    assert_int_equal(send((struct bundle){.origin = 30, .is_relayed = true}), 0);
    notice_stream_replaced(&bed.record, ORIGIN + 30);
    add((struct bundle_item){30});
    add_event(32, false);
    assert_int_equal(send((struct bundle){.origin = 30, .is_relayed = true}), 0);
    assert_range(0, NEVER, "10 20 22 24 30 32 (33)");
    assert_int_equal(ledger_get(&bed.ledger, TALLY_UPSTREAM_ORIGIN), ORIGIN + 30);
}

TEST(an_amendment_is_made_before_its_notice_enters)
{
    add_event(10, false);
    for (amend_status = YEV_EIO;; amend_status = 0) {
        notice_amended(&bed.record, ORIGIN + 10, 0, 0);
        add((struct bundle_item){12});
        assert_int_equal(send((struct bundle){0}), amend_status);
        assert_int_equal(amended, ORIGIN + 10);
        if (amend_status == 0) {
            break;
        }
        assert_int_equal(copier_begin(&copier), ORIGIN + 11);
    }
    assert_range(0, NEVER, "10 12 (13)");
}

TEST(after_a_power_cut_it_goes_on_from_the_end_of_its_log)
{
    struct store_sources sources = {&bed.ring, &bed.ledger, bed.latest};
    struct store *store;

    add_event(10, false);
    assert_int_equal(send((struct bundle){.clock = 20}), 0);
    assert_int_equal(store_open(".", &sources, &(struct store_limits){100, 100000}, &store), 0);
    assert_int_equal(store_commit(store, COMMIT_DURABLE, NULL), 0);
    store_close(store);
    copier_free(&copier);
    bed_close(&bed);
    assert_int_equal(unlink("ring") | unlink("ledger"), 0);

    open_relay();
    assert_int_equal(copier_begin(&copier), ORIGIN + 11);
    assert_int_equal(ring_clock(&bed.ring), ORIGIN + 10);
    assert_int_equal(ledger_get(&bed.ledger, TALLY_UPSTREAM_ORIGIN), ORIGIN);
}

#define relay_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        relay_test(no_stamp_is_claimed_beyond_what_upstream_has_vouched_for),
        relay_test(a_batch_enters_whole_or_not_at_all),
        relay_test(what_the_ring_is_too_small_for_is_counted),
        relay_test(a_gap_is_exact_unless_a_range_cuts_it),
        relay_test(a_gap_beyond_32_bits_takes_several_entries),
        relay_test(stamps_that_do_not_rise_are_refused),
        relay_test(only_a_relay_may_be_behind),
        relay_test(a_later_stream_is_told_of_once_and_an_earlier_one_is_refused),
        relay_test(an_amendment_is_made_before_its_notice_enters),
        relay_test(after_a_power_cut_it_goes_on_from_the_end_of_its_log),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
