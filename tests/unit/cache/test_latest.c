#include "bed.h"

#include <inttypes.h>

static const struct latest_limits roomy = {1000, 1 << 20};

static struct position publish(struct bed *bed, uint64_t key, uint64_t number)
{
    struct position position = bed_publish(bed, key, number);
    assert_true(latest_follow(bed->latest));
    return position;
}

/** Check the table against text such as "4x2 5x1 ": numbers, each with the count of its run. */
static void assert_holds(struct latest *latest, const char *wanted)
{
    struct latest_scan scan = {0, NEVER, .most_bytes = 2};
    struct buffer page = {0};
    struct buffer text = {0};
    struct entry entry;
    struct run run;

    while (!scan.is_done) {
        latest_read(latest, &scan, &page);
        for (struct chunk_reader reader = chunk_read(page.data, page.length);
             chunk_next(&reader, &entry, &run);) {
            buffer_printf(&text, "%" PRIu64 "x%" PRIu64 " ", bed_number(&entry.record), run.count);
        }
    }
    assert_string_equal(buffer_text(&text), wanted);
    buffer_free(&page);
    buffer_free(&text);
}

TEST(a_repeat_takes_the_place_of_the_last_and_moves_to_the_end)
{
    struct bed bed;

    bed_open(&bed, roomy);
    publish(&bed, 7, 0);
    for (uint64_t number = 1; number <= 6000; number++) {
        publish(&bed, number % 3, number);
    }
    bed_lose(&bed, 5);
    assert_holds(bed.latest, "0x1 5998x2000 5999x2000 6000x2000 ");
    assert_int_equal(latest_seen(bed.latest).ordinal, 6006);
    bed_close(&bed);
}

TEST(past_a_limit_the_one_longest_without_a_repeat_is_forgotten)
{
    static const struct latest_limits limits[] = {{3, 1 << 20}, {1000, 200}};
    static const uint64_t keys[] = {0, 2, 4, 0, 6};

    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        struct bed bed;
        bed_open(&bed, limits[i]);
        for (size_t number = 0; number < COUNT_OF(keys); number++) {
            publish(&bed, keys[number], number);
        }
        assert_holds(bed.latest, "2x1 3x2 4x1 ");
        bed_close(&bed);
        assert_int_equal(unlink("ring"), 0);
    }
}

TEST(a_run_starts_anew_once_every_receiver_has_had_a_part_of_it)
{
    struct receiver_record receiver;
    struct bed bed;

    bed_open(&bed, roomy);
    assert_int_equal(ledger_connect(&bed.ledger, "a", 1, &receiver), 0);
    receiver.marks.sent = publish(&bed, 1, 0);
    publish(&bed, 1, 1);
    assert_holds(bed.latest, "1x2 ");
    ledger_move(&bed.ledger, receiver.slot, &receiver.marks);
    publish(&bed, 1, 2);
    publish(&bed, 1, 3);
    publish(&bed, 1, 4);
    assert_holds(bed.latest, "4x3 ");
    bed_close(&bed);
}

TEST(a_table_that_was_lapped_is_restored_from_another)
{
    struct latest_scan scan = {0, NEVER, .most_bytes = 4096};
    struct buffer chunk = {0};
    struct latest *lapped;
    struct bed bed;

    bed_open(&bed, roomy);
    assert_int_equal(latest_open(&bed.ring, &bed.ledger, &roomy, &lapped), 0);
    latest_resume(lapped);
    for (uint64_t number = 0; number < 100; number++) {
        publish(&bed, number < 10 ? 1 : 2, number);
    }
    latest_read(bed.latest, &scan, &chunk);
    publish(&bed, 2, 100);

    assert_false(latest_follow(lapped));
    latest_restore(lapped, chunk.data, chunk.length);
    latest_resume(lapped);
    assert_holds(lapped, "9x10 100x91 ");
    latest_close(lapped);
    buffer_free(&chunk);
    bed_close(&bed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_repeat_takes_the_place_of_the_last_and_moves_to_the_end),
        scratch_test(past_a_limit_the_one_longest_without_a_repeat_is_forgotten),
        scratch_test(a_run_starts_anew_once_every_receiver_has_had_a_part_of_it),
        scratch_test(a_table_that_was_lapped_is_restored_from_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
