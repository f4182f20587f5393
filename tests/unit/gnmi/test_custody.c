#include "unit.h"

#include "base/clock.h"
#include "gnmi/custody.h"
#include "gnmi/rpc.h"

/** @return The stamp that is newly confirmed, or 0. */
static int64_t update(struct custody *custody, int64_t stamp, struct socket_progress progress,
                      int64_t now_ms)
{
    struct position confirmed = {0};

    bool is_new = custody_update(custody, (struct position){stamp}, progress,
                                 now_ms * MILLISECOND_NS, &confirmed);
    assert_int_equal(is_new, confirmed.stamp != 0);
    return confirmed.stamp;
}

TEST(the_window_starts_when_the_host_acknowledges)
{
    struct custody custody = {.window_ns = SECOND_NS};

    assert_int_equal(update(&custody, 2, (struct socket_progress){true, 0, 100}, 0), 0);
    assert_int_equal(update(&custody, 4, (struct socket_progress){true, 99, 101}, 90000), 0);
    assert_int_equal(update(&custody, 4, (struct socket_progress){true, 100, 100}, 91000), 0);
    assert_int_equal(update(&custody, 4, (struct socket_progress){true, 200, 0}, 91999), 0);
    assert_int_equal(update(&custody, 4, (struct socket_progress){true, 200, 0}, 92000), 2);
    assert_true(custody_is_pending(&custody, (struct position){4}));
    assert_int_equal(update(&custody, 4, (struct socket_progress){true, 200, 0}, 92999), 4);
    assert_false(custody_is_pending(&custody, (struct position){4}));
    assert_true(custody_is_pending(&custody, (struct position){6}));
}

TEST(with_no_socket_it_outlasts_the_keepalive)
{
    struct custody custody = {0};

    assert_int_equal(update(&custody, 2, (struct socket_progress){0}, 0), 0);
    assert_int_equal(update(&custody, 2, (struct socket_progress){0}, RPC_KEEPALIVE_MS), 0);
    assert_int_equal(update(&custody, 2, (struct socket_progress){0}, RPC_KEEPALIVE_MS + 1), 2);
}

TEST(a_long_stall_runs_out_of_marks_and_loses_no_position)
{
    struct custody custody = {0};

    for (int i = 1; i <= 100; i++) {
        assert_int_equal(update(&custody, i, (struct socket_progress){true, 0, (uint64_t)i}, i), 0);
    }
    struct socket_progress drained = {true, 100, 0};
    assert_int_equal(update(&custody, 100, drained, 200), CUSTODY_MARKS);
    assert_int_equal(update(&custody, 100, drained, 201), 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_window_starts_when_the_host_acknowledges),
        cmocka_unit_test(with_no_socket_it_outlasts_the_keepalive),
        cmocka_unit_test(a_long_stall_runs_out_of_marks_and_loses_no_position),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
