#include "unit.h"

#include "base/clock.h"

TEST(a_time_too_far_ahead_is_never)
{
    assert_int_equal(clock_after(5, 7), 12);
    assert_int_equal(clock_after(5, NEVER - 4), NEVER);
    assert_int_equal(clock_deadline(-1), NEVER);
}

TEST(a_timeout_fits_poll)
{
    assert_int_equal(clock_timeout_ms(NEVER), -1);
    assert_int_equal(clock_timeout_ms(NEVER - 1), INT_MAX);
    assert_int_equal(clock_timeout_ms(0), 0);
    assert_in_range(clock_timeout_ms(clock_deadline(3600000)), 3000000, 3600000);
}

TEST(a_wait_ends_no_sooner_than_its_deadline)
{
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    int64_t deadline_ns = clock_deadline(5);

    pthread_mutex_lock(&mutex);
    while (clock_wait(&condition, &mutex, deadline_ns)) {
    }
    pthread_mutex_unlock(&mutex);
    assert_true(clock_monotonic_ns() >= deadline_ns);
}

static int allowed_at(struct throttle *throttle, int64_t now_ns)
{
    int count = 0;
    for (int i = 0; i < 100; i++) {
        count += throttle_allows(throttle, now_ns);
    }
    return count;
}

TEST(a_throttle_allows_a_burst_and_then_one_each_interval)
{
    struct throttle throttle = {.interval_ns = 10, .burst = 3};

    assert_int_equal(allowed_at(&throttle, 1000), 3);
    assert_int_equal(allowed_at(&throttle, 1009), 0);
    assert_int_equal(allowed_at(&throttle, 1010), 1);
    assert_int_equal(allowed_at(&throttle, 9000), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_time_too_far_ahead_is_never),
        cmocka_unit_test(a_timeout_fits_poll),
        cmocka_unit_test(a_wait_ends_no_sooner_than_its_deadline),
        cmocka_unit_test(a_throttle_allows_a_burst_and_then_one_each_interval),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
