#include "rig.h"

#include "proxy/ingest.h"

#include <inttypes.h>

static struct rig rig;
static struct ingest ingest;
static uint16_t publisher;
static struct buffer items;

static int set_up(void **state)
{
    struct checker *checker;

    assert_int_equal(scratch_enter(state), 0);
    rig_open(&rig);
    assert_int_equal(checker_open(&rig.settings, &checker), 0);
    assert_int_equal(ingest_init(&ingest, &rig.ring, rig.writer, &rig.ledger, checker, 100), 0);
    publisher = publishers_add(&ingest.publishers, &(struct outbox_owner){.id = {{1}}}, 0, 0);
    return 0;
}

static int tear_down(void **state)
{
    checker_close(ingest.checker);
    ingest_free(&ingest);
    buffer_free(&items);
    rig_close(&rig);
    return scratch_leave(state);
}

static void add_item(uint64_t sequence, uint32_t flags, const char *bytes, size_t length)
{
    buffer_append(&items, &(struct outbox_item){(uint32_t)length, flags, sequence},
                  sizeof(struct outbox_item));
    buffer_append(&items, bytes, length);
}

static void add_event(uint64_t sequence, uint32_t flags, const char *value)
{
    struct buffer record = {0};

    record_begin(&record, "test-flat", "numbers");
    record_add(&record, FIELD_STRING, "i8", value);
    add_item(sequence, flags, record.data, record.length);
    buffer_free(&record);
}

static bool enter(struct frame frame)
{
    bool entered = ingest_frame(&ingest, publisher, &frame, buffer_text(&items), items.length,
                                LOSS_OUTBOX_FULL);
    buffer_clear(&items);
    return entered;
}

/** Check the ring's new entries: an event as its value, a loss as CAUSE*COUNT, a report as "!". */
static void assert_entered(const char *expected)
{
    struct buffer text = {0};

    for (struct entry entry; rig_read(&rig, &entry);) {
        const char *value = record_find(&entry.record, "i8");
        if (entry.missed > 0) {
            buffer_printf(&text, "%s*%" PRIu32 " ", record_find(&entry.record, "cause"),
                          entry.missed);
        } else {
            buffer_printf(&text, "%s ", value ? value : "!");
        }
    }
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(resends_are_dropped)
{
    add_event(1, 0, "a");
    assert_true(enter((struct frame){.through = 2, .invalid = 3}));
    assert_entered("a outbox-full*1 ");

    add_event(1, 0, "a");
    add_event(3, 0, "c");
    assert_true(enter((struct frame){.through = 3, .invalid = 3}));
    assert_entered("c ");
    assert_int_equal(ledger_get(&rig.ledger, TALLY_INVALID), 3);
}

TEST(a_frame_after_a_lost_one_is_refused_unless_that_was_acknowledged)
{
    add_event(6, 0, "f");
    assert_false(enter((struct frame){.after = 5, .through = 6}));
    assert_entered("");

    add_event(6, 0, "f");
    assert_true(enter((struct frame){.acked = 5, .after = 5, .through = 6}));
    assert_entered("f ");
}

TEST(each_loss_is_told_in_its_place_with_its_cause)
{
    char long_value[101] = {0};

    add_event(3, OUTBOX_ITEM_UNCHECKED, "+07");
    add_item(4, 0, BYTES("no record"));
    add_event(5, 0, "\xff");
    add_event(7, OUTBOX_ITEM_UNCHECKED, "700");
    add_event(8, 0, memset(long_value, 'x', sizeof long_value - 1));
    assert_true(enter((struct frame){.through = 8 + (UINT64_C(1) << 32)}));
    assert_entered("outbox-full*2 7 outbox-damaged*2 outbox-full*1 invalid*1 ! invalid*1 ! "
                   "outbox-full*4294967295 outbox-full*1 ");
    assert_int_equal(ledger_get(&rig.ledger, TALLY_MISSED + LOSS_INVALID), 2);
}

TEST(whatever_its_bytes_a_frame_accounts_for_each_number_once)
{
    uint64_t seed = 1;

    for (uint64_t after = 0; after < 6000; after += 3) {
        struct frame frame = {.after = after, .through = after + 3};
        uint64_t last;

        for (uint64_t i = 1; i <= 3; i++) {
            add_event(after + i, 0, "1");
        }
        items.data[chance_below(&seed, items.length)] = (char)chance_below(&seed, 256);
        items.length = frame_measure_items(&frame, items.data, items.length, &last);
        assert_true(enter(frame));

        uint64_t count = 0;
        for (struct entry entry; rig_read(&rig, &entry);) {
            count +=
                entry.missed > 0 ? entry.missed : strcmp(entry.record.tag, "invalid-event") != 0;
        }
        assert_int_equal(count, 3);
    }
}

int main(void)
{
#define ingest_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        ingest_test(resends_are_dropped),
        ingest_test(a_frame_after_a_lost_one_is_refused_unless_that_was_acknowledged),
        ingest_test(each_loss_is_told_in_its_place_with_its_cause),
        ingest_test(whatever_its_bytes_a_frame_accounts_for_each_number_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
