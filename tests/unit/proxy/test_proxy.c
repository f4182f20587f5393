#include "rig.h"
#include "zmq_races.h"

#include <pthread.h>

enum {
    THREADS = 4,
    EACH = 1500
};

static struct proxy *open_proxy(struct rig *rig)
{
    struct proxy_options options = {".",         &rig->settings, &rig->ring,
                                    rig->writer, &rig->ledger,   1000};
    struct proxy *proxy;

    assert_int_equal(proxy_open(&options, &proxy), 0);
    return proxy;
}

struct worker {
    pthread_t thread;
    int first, status;
};

static int publish_number(event_publisher_t *publisher, int number)
{
    char text[16];

    snprintf(text, sizeof text, "%d", number);
    return event_publish(publisher, "numbers", &(event_param_t){"i32", text}, 1);
}

static void *publish_numbers(void *argument)
{
    struct worker *worker = argument;
    event_publisher_t *publisher = events_init_publisher("test-flat");
    int status = events_set_wait(publisher, -1);

    for (int i = 0; status == 0 && i < EACH; i++) {
        status = publish_number(publisher, worker->first + i);
        status = status != 0 || i % 500 != 499 ? status : events_flush(publisher, -1);
    }
    worker->status = status;
    events_deinit_publisher(publisher);
    return NULL;
}

/** Read @p count events, each of which must be its thread's next. */
static void read_in_order(struct rig *rig, int count, int next[THREADS])
{
    int64_t deadline_ns = clock_deadline(60000);

    while (count > 0) {
        uint32_t bell = ring_bell(&rig->ring);
        struct entry entry;
        if (!rig_read(rig, &entry)) {
            assert_true(clock_monotonic_ns() < deadline_ns);
            ring_wait(&rig->ring, bell, deadline_ns);
            continue;
        }
        assert_string_equal(entry.record.tag, "numbers");
        long number = strtol(record_find(&entry.record, "i32"), NULL, 10);
        assert_int_equal(number % EACH, next[number / EACH]++);
        count--;
    }
}

TEST(threads_keep_their_order_through_reloads_and_restarts)
{
    struct worker workers[THREADS];
    int next[THREADS] = {0};
    struct rig rig;

    rig_open(&rig);
    setenv("YEV_RUN_DIR", *state, 1);
    for (int i = 0; i < THREADS; i++) {
        workers[i].first = i * EACH;
        assert_int_equal(pthread_create(&workers[i].thread, NULL, publish_numbers, &workers[i]), 0);
    }
    struct proxy *proxy = NULL;
    for (int turn = 0; turn < THREADS; turn++) {
        proxy_close(proxy);
        proxy = open_proxy(&rig);
        rig.settings.validate = turn % 2 == 1;
        assert_int_equal(settings_write(".", &rig.settings), 0);
        proxy_reload(proxy, ++rig.settings.generation);
        read_in_order(&rig, EACH, next);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(workers[i].thread, NULL);
        assert_int_equal(workers[i].status, 0);
    }
    proxy_close(proxy);
    assert_false(rig_read(&rig, &(struct entry){0}));
    rig_close(&rig);
}

static void *publish_while_cancelled(void *argument)
{
    int *status = argument;

    pthread_cancel(pthread_self());
    event_publisher_t *publisher = events_init_publisher("test-flat");
    publish_number(publisher, 0);
    events_flush(publisher, 1);
    *status = events_deinit_publisher(publisher);
    return NULL;
}

TEST(no_call_is_a_cancellation_point)
{
    int next[THREADS] = {0};
    int status = 0;
    pthread_t thread;
    struct rig rig;

    rig_open(&rig);
    setenv("YEV_RUN_DIR", *state, 1);
    assert_int_equal(pthread_create(&thread, NULL, publish_while_cancelled, &status), 0);
    pthread_join(thread, NULL);
    assert_int_equal(status, YEV_ETIMEDOUT);

    struct proxy *proxy = open_proxy(&rig);
    read_in_order(&rig, 1, next);
    proxy_close(proxy);
    rig_close(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(threads_keep_their_order_through_reloads_and_restarts),
        scratch_test(no_call_is_a_cancellation_point),
    };
    /* With TZ unset, each tzset() reallocates under a lock that ThreadSanitizer cannot see. */
    setenv("TZ", "UTC0", 1);
    tzset();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
