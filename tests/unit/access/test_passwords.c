#include "unit.h"

#include "access/passwords.h"
#include "base/clock.h"
#include "hashes.h"

#include <semaphore.h>

static sem_t reports;
static struct passwords *passwords;
static int64_t now_ns;
static int hashes;

static void report(void *context)
{
    sem_post(context);
}

static int set_up(void **state)
{
    (void)state;
    now_ns = 1000 * SECOND_NS;
    hashes = 0;
    return sem_init(&reports, 0, 0) | passwords_open(report, &reports, &passwords);
}

static int tear_down(void **state)
{
    (void)state;
    passwords_close(passwords);
    return sem_destroy(&reports);
}

static enum verdict decide(struct attempt attempt)
{
    enum verdict verdict;

    while ((verdict = passwords_check(passwords, &attempt, now_ns)) == VERDICT_PENDING) {
        sem_wait(&reports);
        hashes++;
    }
    return verdict;
}

static enum verdict try(const char *address, const char *user, const char *password)
{
    return decide((struct attempt){address, user, password, HASH_OF_RIGHT});
}

static void use_up_failures(const char *address)
{
    for (int i = 0; i < PASSWORDS_FAILURE_BURST; i++) {
        assert_int_equal(try(address, "eve", path_format("%d", i).text), VERDICT_REFUSED);
    }
}

TEST(a_verdict_is_remembered_for_a_minute)
{
    for (int i = 0; i < 3 * PASSWORDS_FAILURE_BURST; i++) {
        assert_int_equal(try("a", "ann", "right"), VERDICT_ADMITTED);
        assert_int_equal(try("a", "ann", "wrong"), VERDICT_REFUSED);
    }
    assert_int_equal(hashes, 2);
    now_ns += 61 * SECOND_NS;
    assert_int_equal(try("a", "ann", "right"), VERDICT_ADMITTED);
    assert_int_equal(hashes, 3);
}

TEST(a_decoy_costs_a_hash_and_admits_nobody)
{
    assert_int_equal(try("a", "ann", "right"), VERDICT_ADMITTED);
    assert_int_equal(decide((struct attempt){"a", "ann", "right", HASH_OF_RIGHT, true}),
                     VERDICT_REFUSED);
    assert_int_equal(hashes, 2);
}

TEST(an_address_fails_in_a_burst_and_then_once_a_second)
{
    char other[] = "b";

    use_up_failures("a");
    assert_int_equal(try("a", "ann", "right"), VERDICT_THROTTLED);
    assert_int_equal(hashes, PASSWORDS_FAILURE_BURST);

    /* Two addresses share a throttle once in thousands of runs. */
    while ((passwords_scatter(passwords, other) - passwords_scatter(passwords, "a")) % 2 == 0) {
        other[0]++;
    }
    assert_int_equal(try(other, "ann", "right"), VERDICT_ADMITTED);

    now_ns += SECOND_NS;
    assert_int_equal(try("a", "ann", "one more"), VERDICT_REFUSED);
    assert_int_equal(try("a", "ann", "and another"), VERDICT_THROTTLED);
}

TEST(a_remembered_success_is_no_way_round_the_throttle)
{
    assert_int_equal(try("a", "ann", "right"), VERDICT_ADMITTED);
    assert_int_equal(try("a", "bob", "right"), VERDICT_ADMITTED);
    use_up_failures("a");
    assert_int_equal(try("a", "ann", "guess"), VERDICT_THROTTLED);
    assert_int_equal(try("a", "ann", "right"), VERDICT_THROTTLED);
    assert_int_equal(try("a", "bob", "right"), VERDICT_ADMITTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_verdict_is_remembered_for_a_minute, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_decoy_costs_a_hash_and_admits_nobody, set_up, tear_down),
        cmocka_unit_test_setup_teardown(an_address_fails_in_a_burst_and_then_once_a_second, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_remembered_success_is_no_way_round_the_throttle, set_up,
                                        tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
