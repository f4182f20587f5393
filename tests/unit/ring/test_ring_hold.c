#include "rig.h"

#include "base/thread.h"

enum {
    EVENTS = 1000
};

static void *write_all(void *rig)
{
    rig_write(rig, EVENTS);
    return NULL;
}

static void count(void *counter)
{
    ++*(_Atomic int *)counter;
}

static void await_holding(const struct ring_hold *hold)
{
    while (!hold->is_holding) {
        clock_sleep(MILLISECOND_NS);
    }
}

TEST(the_writer_waits_for_a_hold_that_moves)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct ring_hold hold = {NEVER};
    struct thread writer = {0};
    struct buffer scratch = {0};
    struct entry entry;

    ring_hold_add(rig->writer, &hold, 1);
    assert_int_equal(thread_start(&writer, "writer", write_all, rig), 0);
    await_holding(&hold);
    for (uint64_t next = 1; next <= EVENTS;) {
        uint32_t bell = ring_bell(&rig->ring);
        enum ring_result result = ring_read(&rig->ring, next, &entry, &scratch);
        assert_int_not_equal(result, RING_GONE);
        if (result == RING_ENTRY) {
            assert_int_equal(entry.position.ordinal, next++);
        } else {
            ring_hold_move(rig->writer, &hold, next);
            ring_wait(&rig->ring, bell, NEVER);
        }
    }
    thread_join(&writer);
    ring_hold_remove(rig->writer, &hold);
    buffer_free(&scratch);
    rig_close(rig);
}

TEST(each_hold_is_left_behind_by_its_own_patience)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    _Atomic int left = 0;
    struct ring_hold hasty = {MILLISECOND_NS, .context = &left, .left_behind = count};
    struct ring_hold patient = {NEVER};
    struct thread writer = {0};

    ring_hold_add(rig->writer, &hasty, 1);
    ring_hold_add(rig->writer, &patient, 1);
    assert_int_equal(thread_start(&writer, "writer", write_all, rig), 0);
    while (left == 0) {
        clock_sleep(MILLISECOND_NS);
    }
    await_holding(&patient);
    assert_int_equal(ring_oldest(&rig->ring), 1);
    ring_hold_remove(rig->writer, &patient);
    thread_join(&writer);

    assert_int_equal(left, 1);
    assert_true(hasty.next == UINT64_MAX);
    assert_int_equal(ring_head(&rig->ring).next, EVENTS + 1);
    rig_close(rig);
}

struct gauge {
    struct ring_writer *writer;
    unsigned percent;
};

static void measure(void *context)
{
    struct gauge *gauge = context;
    unsigned percent = ring_fill_percent(gauge->writer, 1);
    gauge->percent = percent > gauge->percent ? percent : gauge->percent;
}

TEST(a_hold_on_an_inline_entry_hears_that_the_payloads_are_full)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct gauge gauge = {rig->writer};
    struct ring_hold hold = {50 * MILLISECOND_NS, measure, &gauge};
    char value[2000] = {0};

    ring_hold_add(rig->writer, &hold, 1);
    while (ring_oldest(&rig->ring) == 1) {
        record_begin(&rig->record, "s", "t");
        record_add(&rig->record, FIELD_STRING, "v", value);
        ring_append(rig->writer,
                    &(struct ring_item){record_view(rig->record.data, rig->record.length),
                                        .publisher = RING_NONE});
        memset(value, 'x', sizeof value - 1);
    }
    assert_int_equal(gauge.percent, 100);
    rig_close(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(the_writer_waits_for_a_hold_that_moves),
        scratch_test(each_hold_is_left_behind_by_its_own_patience),
        scratch_test(a_hold_on_an_inline_entry_hears_that_the_payloads_are_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
