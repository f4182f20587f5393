/* The two sides' claims on receivers' names. A second mapping stands for a second process. */
#include "unit.h"

#include "base/thread.h"
#include "stats/ledger.h"

enum {
    NAMES = 150
};

struct claimer {
    struct ledger *ledger;
    enum receiver_state side;
    int statuses[NAMES];
};

static void *claim_all(void *argument)
{
    struct claimer *claimer = argument;
    struct receiver_record record;

    for (int i = 0; i < NAMES; i++) {
        claimer->statuses[i] =
            ledger_claim(claimer->ledger, claimer->side, path_format("%d", i).text, NAMES, &record);
    }
    return NULL;
}

static void race(struct ledger *first, struct ledger *second)
{
    struct claimer gnmi = {first, RECEIVER_CONNECTED};
    struct claimer local = {second, RECEIVER_LOCAL};
    struct thread thread = {0};

    ledger_take_side(first, gnmi.side);
    ledger_take_side(second, local.side);
    assert_int_equal(thread_start(&thread, "local", claim_all, &local), 0);
    claim_all(&gnmi);
    thread_join(&thread);
    for (int i = 0; i < NAMES; i++) {
        assert_int_equal(gnmi.statuses[i] + local.statuses[i], YEV_EBUSY);
    }
    assert_int_equal(ledger_receiver_slots(first), NAMES);
}

TEST(each_name_goes_to_one_thread)
{
    struct ledger ledger = LEDGER_CLOSED;

    assert_int_equal(ledger_create(&ledger, "ledger", 2), 0);
    race(&ledger, &ledger);
    ledger_close(&ledger);
}

TEST(each_name_goes_to_one_process_until_that_ends)
{
    struct ledger first = LEDGER_CLOSED, second = LEDGER_CLOSED;
    struct receiver_record record;

    assert_int_equal(ledger_create(&first, "ledger", 2), 0);
    assert_int_equal(ledger_open(&second, "ledger", true), 0);
    race(&first, &second);

    assert_int_equal(ledger_claim(&second, RECEIVER_LOCAL, "own", NAMES + 1, &record), 0);
    ledger_take_side(&first, RECEIVER_CONNECTED);
    assert_fails(ledger_connect(&first, "own", NAMES, &record), YEV_EBUSY, "through libyev");
    assert_int_equal(ledger_forget(&first, "own"), YEV_EBUSY);
    ledger_close(&second);
    assert_int_equal(ledger_connect(&first, "own", NAMES, &record), 0);
    ledger_close(&first);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(each_name_goes_to_one_thread),
        scratch_test(each_name_goes_to_one_process_until_that_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
