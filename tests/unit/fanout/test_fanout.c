/* The daemon's two threads and their clients in one process, where the sanitizers see them all.
 * There is no cache, so whatever leaves the ring is lost. */
#include "../ring/rig.h"
#include "zmq_races.h"

#include "base/rundir.h"
#include "base/thread.h"
#include "fanout/fanout.h"
#include "fanout/readers.h"

enum {
    EVENTS = 6000,
    PATIENCE_MS = 60000,
};

struct broker {
    struct rig *rig;
    struct ledger ledger;
    int lock_fd;
    struct fanout *fanout;
    struct readers *readers;
};

static void open_broker(struct broker *broker, const char *dir)
{
    *broker =
        (struct broker){rig_open(RUNDIR_RING, 1 << 16), LEDGER_CLOSED, rundir_open_locks(dir)};
    struct ring *ring = &broker->rig->ring;
    struct ring_writer *writer = broker->rig->writer;

    setenv("YEV_RUN_DIR", dir, 1);
    assert_true(file_lock(broker->lock_fd, RUNDIR_BROKER_RUNS, false));
    assert_int_equal(ledger_create(&broker->ledger, RUNDIR_LEDGER, RIG_ORIGIN), 0);
    assert_int_equal(
        fanout_open(
            &(struct fanout_options){dir, dir, "", false, {ring, &broker->ledger}, writer, 8, 8},
            &broker->fanout),
        0);
    assert_int_equal(
        readers_open(&(struct readers_options){dir, ring, writer, NEVER}, &broker->readers), 0);
    assert_int_equal(readers_start(broker->readers, NULL, NULL), 0);
}

static void close_broker(struct broker *broker)
{
    readers_close(broker->readers);
    fanout_close(broker->fanout);
    ledger_close(&broker->ledger);
    rig_close(broker->rig);
    close(broker->lock_fd);
}

static void *write_all(void *rig)
{
    for (int i = 0; i < EVENTS / 10; i++) {
        rig_write(rig, 10);
    }
    return NULL;
}

TEST(a_lossless_reader_and_a_subscriber_account_for_every_event)
{
    struct broker broker;
    struct yev_ring ring;
    struct yev_descriptor descriptor = {0};
    struct thread writer = {0};
    char payload[RIG_MOST_BYTES];
    event_t event = {0};

    open_broker(&broker, *state);
    event_subscriber_t *subscriber = events_init_subscriber(NULL, 0, PATIENCE_MS, "app");
    assert_int_equal(yev_ring_connect(&ring, NULL), 0);
    struct yev_iterator iterator = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    assert_int_equal(yev_iterator_register(&iterator, "test", PATIENCE_MS), 0);
    assert_int_equal(thread_start(&writer, "writer", write_all, broker.rig), 0);

    for (uint64_t number = 1; number <= EVENTS; number++) {
        assert_int_equal(yev_iterator_wait(&iterator, PATIENCE_MS), YEV_RING_READY);
        assert_int_equal(yev_iterator_try_full(&iterator, &descriptor, payload, sizeof payload),
                         YEV_RING_READY);
        assert_true(rig_is_payload(number, payload, descriptor.length));
    }
    thread_join(&writer);
    for (uint64_t count = 0; count < EVENTS;) {
        assert_int_equal(event_receive(subscriber, &event), 0);
        count += event.missed > 0 ? event.missed : 1;
        assert_string_equal(event.source, event.missed > 0 ? "yev-events" : rig_source(count));
    }
    assert_int_equal(event.id, descriptor.position.stamp);
    assert_int_equal(events_deinit_subscriber(subscriber), 0);
    yev_ring_close(&ring);
    close_broker(&broker);
}

TEST(a_name_that_was_away_is_told_just_what_its_source_lost)
{
    struct broker broker;
    event_t event = {0};

    open_broker(&broker, *state);
    for (int round = 0; round < 2; round++) {
        write_all(broker.rig);
        event_subscriber_t *subscriber =
            events_init_subscriber((const char *[]){"a"}, 1, PATIENCE_MS, "app");
        assert_int_equal(event_receive(subscriber, &event), 0);
        assert_true(event.missed > 0 && !event.missed_at_most);
        for (uint64_t count = event.missed; count < EVENTS / 3; count++) {
            assert_int_equal(event_receive(subscriber, &event), 0);
        }
        assert_int_equal(event.id, ring_head(&broker.rig->ring).position.stamp);
        assert_int_equal(events_deinit_subscriber(subscriber), 0);
    }
    close_broker(&broker);
}

TEST(subscribers_beyond_the_limit_on_filters_still_get_their_events)
{
    struct broker broker;
    event_subscriber_t *subscribers[9];
    event_t event = {0};

    open_broker(&broker, *state);
    for (size_t i = 0; i < COUNT_OF(subscribers); i++) {
        struct path own = path_format("source-%zu", i);
        subscribers[i] =
            events_init_subscriber((const char *[]){"ab", own.text}, 2, PATIENCE_MS, NULL);
    }
    /* The first round may come by the fill with which each starts. The second cannot. */
    for (size_t turn = 0; turn < 2 * COUNT_OF(subscribers); turn++) {
        rig_write(broker.rig, turn % COUNT_OF(subscribers) == 0 ? 3 : 0);
        assert_int_equal(event_receive(subscribers[turn % COUNT_OF(subscribers)], &event), 0);
        assert_string_equal(event.source, "ab");
    }
    for (size_t i = 0; i < COUNT_OF(subscribers); i++) {
        events_deinit_subscriber(subscribers[i]);
    }
    close_broker(&broker);
}

TEST(a_reader_too_many_is_refused)
{
    static struct yev_ring rings[257];
    struct broker broker;

    open_broker(&broker, *state);
    for (size_t i = 0; i < COUNT_OF(rings); i++) {
        assert_int_equal(yev_ring_connect(&rings[i], NULL), i < 256 ? 0 : -EUSERS);
    }
    assert_false(yev_ring_is_orphaned(&rings[0]));
    close_broker(&broker);
    assert_true(yev_ring_is_orphaned(&rings[0]));
    for (size_t i = 0; i < COUNT_OF(rings); i++) {
        yev_ring_close(&rings[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_lossless_reader_and_a_subscriber_account_for_every_event),
        scratch_test(a_name_that_was_away_is_told_just_what_its_source_lost),
        scratch_test(subscribers_beyond_the_limit_on_filters_still_get_their_events),
        scratch_test(a_reader_too_many_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
