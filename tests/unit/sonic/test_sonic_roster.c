#include "unit.h"

#include "sonic/roster.h"

enum {
    OLD = -1
};

static int64_t advance(struct roster *roster, const char *id, uint32_t sequence, bool is_last)
{
    uint32_t skipped;
    return roster_advance(roster, span_of(id), sequence, is_last, &skipped) ? (int64_t)skipped
                                                                            : OLD;
}

static struct roster open_roster(void)
{
    struct roster roster = ROSTER_CLOSED;
    assert_int_equal(roster_open(&roster, "roster"), 0);
    return roster;
}

TEST(gaps_are_counted_from_the_first_number_heard_to_the_last)
{
    struct roster roster = open_roster();

    assert_int_equal(advance(&roster, "a", UINT32_MAX - 1, false), 0);
    assert_int_equal(advance(&roster, "b", 9, false), 0);
    assert_int_equal(advance(&roster, "a", 2, false), 3);
    assert_int_equal(advance(&roster, "a", 2, false), OLD);
    assert_int_equal(advance(&roster, "a", UINT32_MAX, false), OLD);
    assert_int_equal(advance(&roster, "a", 4, true), 1);
    assert_int_equal(advance(&roster, "a", 100, false), 0);
    roster_close(&roster);
}

TEST(what_was_not_committed_counts_as_skipped_after_a_restart)
{
    struct roster roster = open_roster();

    advance(&roster, "a", 1, false);
    roster_commit(&roster);
    advance(&roster, "a", 2, false);
    roster_close(&roster);
    roster = open_roster();
    assert_int_equal(advance(&roster, "a", 3, false), 1);
    roster_close(&roster);
}

TEST(publishers_that_crash_push_out_the_silent_and_not_the_active)
{
    struct roster roster = open_roster();

    advance(&roster, "silent", 1, false);
    advance(&roster, "active", 0, false);
    for (uint32_t i = 1; i <= 50000; i++) {
        advance(&roster, path_format("crashed %u", i).text, 1, false);
        assert_int_equal(advance(&roster, "active", 2 * i, false), 1);
        roster_commit(&roster);
    }
    assert_int_equal(advance(&roster, "silent", 10, false), 0);
    roster_close(&roster);
}

TEST(a_newer_file_is_refused_and_a_damaged_one_is_replaced)
{
    struct roster roster = open_roster();

    roster.file->version++;
    roster_close(&roster);
    assert_fails(roster_open(&roster, "roster"), YEV_EVERSION, "from a newer yev");

    assert_int_equal(file_replace("roster", BYTES("not a roster")), 0);
    roster = open_roster();
    assert_int_equal(advance(&roster, "a", 5, false), 0);
    roster_close(&roster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(gaps_are_counted_from_the_first_number_heard_to_the_last),
        scratch_test(what_was_not_committed_counts_as_skipped_after_a_restart),
        scratch_test(publishers_that_crash_push_out_the_silent_and_not_the_active),
        scratch_test(a_newer_file_is_refused_and_a_damaged_one_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
