#include "unit.h"

#include "stats/latency.h"

static struct ledger empty_ledger(void)
{
    static struct ledger_file file;

    memset(file.tallies, 0, sizeof file.tallies);
    return (struct ledger){.file = &file};
}

TEST(with_none_every_figure_is_zero)
{
    struct ledger ledger = empty_ledger();

    assert_int_equal(latency_average_us(&ledger), 0);
    assert_int_equal(latency_percentile_us(&ledger, 99), 0);
}

TEST(a_percentile_is_too_high_by_an_eighth_at_most)
{
    for (uint64_t us = 1; us < UINT64_C(1) << 34; us += us / 23 + 1) {
        struct ledger ledger = empty_ledger();
        latency_record(&ledger, us);
        assert_int_equal(latency_percentile_us(&ledger, 50), us);
        latency_record(&ledger, UINT64_C(1) << 50);
        assert_in_range(latency_percentile_us(&ledger, 50), us, us + us / 8);
        assert_int_equal(latency_percentile_us(&ledger, 51), UINT64_C(1) << 50);
    }
}

TEST(least_most_average_and_ranks_follow_what_was_recorded)
{
    struct ledger ledger = empty_ledger();

    for (uint64_t i = 0; i < 1000; i++) {
        latency_record(&ledger, 10 + i * 7 % 1000);
    }
    assert_int_equal(ledger_get(&ledger, TALLY_LATENCY_LEAST_US), 10);
    assert_int_equal(ledger_get(&ledger, TALLY_LATENCY_MOST_US), 1009);
    assert_int_equal(latency_average_us(&ledger), 509);
    assert_in_range(latency_percentile_us(&ledger, 50), 509, 509 + 509 / 8);
    assert_in_range(latency_percentile_us(&ledger, 99), 999, 1009);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_none_every_figure_is_zero),
        cmocka_unit_test(a_percentile_is_too_high_by_an_eighth_at_most),
        cmocka_unit_test(least_most_average_and_ranks_follow_what_was_recorded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
