#include "unit.h"

#include "stats/ledger.h"

enum {
    ORIGIN = 100
};

static struct ledger create(void)
{
    struct ledger ledger = LEDGER_CLOSED;
    assert_int_equal(ledger_create(&ledger, "ledger", ORIGIN), 0);
    return ledger;
}

static size_t add(struct ledger *ledger, const char *name, int64_t sent)
{
    struct receiver_record record;

    assert_int_equal(ledger_connect(ledger, name, 2, &record), 0);
    assert_int_equal(record.marks.saved.stamp, ORIGIN);
    record.marks.saved.stamp = record.marks.sent.stamp = sent;
    ledger_move(ledger, record.slot, &record.marks);
    return record.slot;
}

TEST(counts_and_positions_outlive_their_writer)
{
    struct ledger ledger = create();
    struct receiver_record record;

    ledger_add(&ledger, TALLY_SENT, 3);
    ledger_add(&ledger, TALLY_SENT, 4);
    ledger_disconnect(&ledger, add(&ledger, "a", 200));
    ledger_close(&ledger);

    assert_int_equal(ledger_open(&ledger, "ledger", true), 0);
    assert_int_equal(ledger_get(&ledger, TALLY_SENT), 7);
    assert_true(ledger_find_receiver(&ledger, "a", &record) && !record.is_connected);
    assert_int_equal(ledger_connect(&ledger, "a", 0, &record), 0);
    assert_int_equal(record.marks.saved.stamp, 200);
    ledger_close(&ledger);
}

TEST(the_limit_leaves_out_main_and_forgetting_makes_room)
{
    struct ledger ledger = create();
    struct receiver_record record;

    size_t first = add(&ledger, "a", 200);
    add(&ledger, "b", 200);
    add(&ledger, MAIN_RECEIVER, 200);
    assert_fails(ledger_connect(&ledger, "c", 2, &record), YEV_EFULL, "2 named receivers");
    assert_fails(ledger_forget(&ledger, "c"), YEV_ENOENT, "no receiver \"c\"");
    assert_fails(ledger_forget(&ledger, "a"), YEV_EBUSY, "is connected");

    ledger_disconnect(&ledger, first);
    assert_int_equal(ledger_forget(&ledger, "a"), 0);
    assert_int_equal(add(&ledger, "c", 300), first);
    assert_false(ledger_find_receiver(&ledger, "a", &record));
    ledger_close(&ledger);
}

TEST(the_horizon_is_that_of_the_slowest_receiver)
{
    struct ledger ledger = create();

    assert_int_equal(ledger_horizon(&ledger), 0);
    add(&ledger, "quick", 300);
    ledger_disconnect(&ledger, add(&ledger, "slow", 200));
    assert_int_equal(ledger_horizon(&ledger), 200);
    assert_int_equal(ledger_forget(&ledger, "slow"), 0);
    assert_int_equal(ledger_horizon(&ledger), 300);
    ledger_close(&ledger);
}

TEST(a_newer_or_damaged_file_is_refused)
{
    struct ledger ledger = create();
    struct ledger other = LEDGER_CLOSED;

    ledger.file->version++;
    assert_fails(ledger_open(&other, "ledger", false), YEV_EVERSION, "from a newer yev");
    ledger.file->version--;
    ledger.file->receivers[add(&ledger, "a", 200)].state = 9;
    assert_fails(ledger_open(&other, "ledger", false), YEV_EDAMAGED, "is damaged");
    ledger.file->receiver_count = LEDGER_RECEIVERS_MOST + 1;
    assert_fails(ledger_open(&other, "ledger", false), YEV_EDAMAGED, "is damaged");
    ledger_close(&ledger);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(counts_and_positions_outlive_their_writer),
        scratch_test(the_limit_leaves_out_main_and_forgetting_makes_room),
        scratch_test(the_horizon_is_that_of_the_slowest_receiver),
        scratch_test(a_newer_or_damaged_file_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
