#include "rig.h"

#include "base/thread.h"
#include "ring/salvage.h"

#include <sched.h>

TEST(iterators_are_independent_and_count_what_they_pass)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct yev_ring ring = {0};
    struct yev_descriptor descriptor = {0};

    rig_write(rig, 2);
    rig_map(&ring, "ring");
    struct yev_iterator early = yev_ring_iterate(&ring, YEV_RING_OLDEST);
    struct yev_iterator late = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    assert_int_equal(yev_iterator_try_next(&late, &descriptor), YEV_RING_NOT_READY);
    assert_int_equal(yev_iterator_wait(&late, 1), YEV_RING_NOT_READY);
    assert_int_equal(yev_iterator_try_next(&early, &descriptor), YEV_RING_READY);
    assert_int_equal(descriptor.sequence, 1);
    assert_int_equal(yev_iterator_reset(&early, YEV_RING_OLDEST), 0);

    rig_write(rig, 98);
    assert_int_equal(yev_iterator_try_next(&early, &descriptor), YEV_RING_GAP);
    assert_int_equal(yev_iterator_wait(&early, -1), YEV_RING_GAP);
    assert_int_equal(yev_iterator_reset(&early, YEV_RING_OLDEST), ring_oldest(&rig->ring) - 2);
    assert_int_equal(yev_iterator_reset(&late, YEV_RING_NEWEST), 98);
    assert_int_equal(yev_iterator_try_next(&early, &descriptor), YEV_RING_READY);
    assert_int_equal(descriptor.sequence, ring_oldest(&rig->ring));
    yev_ring_close(&ring);
    rig_close(rig);
}

TEST(a_payload_expires_unless_it_is_inline)
{
    struct rig *rig = rig_open("ring", 1 << 16);
    struct yev_ring ring = {0};
    struct yev_descriptor descriptors[20] = {0};
    char copy[RIG_MOST_BYTES];
    unsigned inline_count = 0;

    rig_map(&ring, "ring");
    struct yev_iterator iterator = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    rig_write(rig, COUNT_OF(descriptors));
    for (struct yev_descriptor *each = descriptors; each < descriptors + 20; each++) {
        assert_int_equal(yev_iterator_try_full(&iterator, each, copy, 3), YEV_RING_TOO_LONG);
        assert_int_equal(yev_iterator_try_full(&iterator, each, copy, each->length),
                         YEV_RING_READY);
        assert_true(rig_is_payload(each->sequence, copy, each->length));
        assert_true(rig_is_payload(each->sequence, yev_payload_peek(&ring, each), each->length));
        assert_true(yev_payload_check(&ring, each));
    }
    rig_write(rig, 1000);
    for (struct yev_descriptor *each = descriptors; each < descriptors + 20; each++) {
        bool is_inline = each->length <= YEV_RING_INLINE_BYTES;
        assert_int_equal(yev_payload_check(&ring, each), is_inline);
        assert_int_equal(yev_payload_memcpy(&ring, each, copy, sizeof copy), is_inline);
        inline_count += is_inline;
    }
    assert_in_range(inline_count, 1, 19);
    yev_ring_close(&ring);
    rig_close(rig);
}

TEST(an_iterator_finds_its_place_in_a_new_file)
{
    struct rig *rig = rig_open("ring", 1 << 18);
    struct ring smaller = RING_CLOSED;
    struct yev_ring ring = {0};
    struct yev_descriptor descriptor = {0};

    rig_map(&ring, "ring");
    struct yev_iterator behind = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    rig_write(rig, 99);
    struct yev_iterator near = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    rig_write(rig, 1);
    assert_int_equal(
        ring_create(&smaller, "new", RING_BYTES_LEAST, RIG_ORIGIN, &(struct ring_head){500}), 0);
    assert_int_equal(ring_carry_over(&rig->ring, 1, &smaller), 0);

    rig_map(&ring, "new");
    assert_int_equal(yev_iterator_try_next(&near, &descriptor), YEV_RING_READY);
    assert_int_equal(descriptor.position.ordinal, 100);
    assert_int_equal(yev_iterator_try_next(&behind, &descriptor), YEV_RING_GAP);
    assert_int_equal(yev_iterator_reset(&behind, YEV_RING_NEWEST), 100);
    ring_close(&smaller);
    yev_ring_close(&ring);
    rig_close(rig);
}

struct racer {
    struct thread thread;
    struct yev_iterator iterator;
    bool copies_apart; /**< try_next and memcpy, in place of try_full. */
    _Atomic bool *is_over;
    _Atomic uint64_t read, laps;
    uint64_t expired, torn;
};

static bool is_whole(const struct racer *racer, const struct yev_descriptor *descriptor,
                     const char *payload)
{
    uint64_t number = racer->read + racer->expired + racer->iterator.missed + 1;
    struct yev_event event = yev_event_open(&racer->iterator.ring->map, descriptor, payload);

    return descriptor->sequence == number && descriptor->position.ordinal == number &&
           yev_text_equals(event.source, rig_source(number)) &&
           rig_is_payload(number, payload, descriptor->length);
}

static void *race(void *argument)
{
    struct racer *racer = argument;
    struct yev_iterator *iterator = &racer->iterator;
    struct yev_descriptor descriptor;
    char payload[RIG_MOST_BYTES];

    for (;;) {
        bool was_over = *racer->is_over;
        enum yev_ring_result result =
            racer->copies_apart
                ? yev_iterator_try_next(iterator, &descriptor)
                : yev_iterator_try_full(iterator, &descriptor, payload, sizeof payload);
        if (result == YEV_RING_GAP) {
            yev_iterator_reset(iterator, YEV_RING_OLDEST); /* Right where the writer is at work. */
            racer->laps++;
        } else if (result != YEV_RING_READY && was_over) {
            return NULL;
        } else if (result != YEV_RING_READY) {
            sched_yield();
        } else if (racer->copies_apart &&
                   !yev_payload_memcpy(iterator->ring, &descriptor, payload, sizeof payload)) {
            racer->expired++;
        } else {
            racer->torn += !is_whole(racer, &descriptor, payload);
            racer->read++;
        }
    }
}

/* YEV_STRESS_LAPS makes it longer. */
TEST(a_lapped_reader_takes_nothing_torn_and_counts_all_that_it_missed)
{
    const char *asked = getenv("YEV_STRESS_LAPS");
    uint64_t laps = asked ? strtoull(asked, NULL, 10) : 30;
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct yev_ring ring = {rig->ring.map}; /* The writer's addresses, so that TSan sees both. */
    _Atomic bool is_over = false;
    struct racer racers[2] = {{.copies_apart = true}};

    for (size_t i = 0; i < COUNT_OF(racers); i++) {
        racers[i].iterator = yev_ring_iterate(&ring, YEV_RING_NEWEST);
        racers[i].is_over = &is_over;
        assert_int_equal(thread_start(&racers[i].thread, "reader", race, &racers[i]), 0);
    }
    while (rig->written < laps * 3000 || racers[0].laps < laps || racers[1].laps < laps) {
        rig_write(rig, 1 + rig->written % 47);
    }
    is_over = true;
    for (struct racer *racer = racers; racer < racers + COUNT_OF(racers); racer++) {
        thread_join(&racer->thread);
        assert_int_equal(racer->torn, 0);
        assert_true(racer->read > 0 && racer->iterator.missed > 0);
        assert_int_equal(racer->read + racer->expired + racer->iterator.missed, rig->written);
    }
    rig_close(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(iterators_are_independent_and_count_what_they_pass),
        scratch_test(a_payload_expires_unless_it_is_inline),
        scratch_test(an_iterator_finds_its_place_in_a_new_file),
        scratch_test(a_lapped_reader_takes_nothing_torn_and_counts_all_that_it_missed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
