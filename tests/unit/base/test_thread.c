#include "unit.h"

#include "base/thread.h"

#include <signal.h>

static bool blocks(int signal)
{
    sigset_t blocked;
    pthread_sigmask(SIG_SETMASK, NULL, &blocked);
    return sigismember(&blocked, signal);
}

static void *look_and_fail(void *blocks_signals)
{
    *(bool *)blocks_signals = blocks(SIGTERM) && blocks(SIGUSR1);
    error_set("the thread's own");
    return NULL;
}

TEST(a_thread_has_no_signals_and_a_message_of_its_own)
{
    struct thread thread = {0};
    bool blocks_signals = false;

    error_set("the caller's own");
    assert_int_equal(thread_start(&thread, "test", look_and_fail, &blocks_signals), 0);
    assert_false(blocks(SIGUSR1));
    thread_join(&thread);
    thread_join(&thread);
    assert_true(blocks_signals);
    assert_string_equal(yev_last_error(), "the caller's own");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_has_no_signals_and_a_message_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
