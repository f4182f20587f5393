#include "rig.h"

#include "ring/publishers.h"

static struct publishers table;

static struct outbox_owner owner_of(int32_t pid)
{
    struct outbox_owner owner = {.pid = pid, .program = "bgpd"};
    memcpy(owner.id.bytes, &pid, sizeof pid);
    return owner;
}

static uint16_t add(int32_t pid)
{
    struct outbox_owner owner = owner_of(pid);
    return publishers_add(&table, &owner, 0, 0);
}

static uint16_t find(int32_t pid)
{
    struct outbox_owner owner = owner_of(pid);
    return publishers_find(&table, &owner.id);
}

TEST(a_full_table_reuses_only_the_ids_of_those_that_are_gone)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);

    publishers_init(&table, &rig->ring);
    for (int32_t pid = 1; pid <= RING_PUBLISHERS; pid++) {
        assert_int_equal(add(pid), pid - 1);
    }
    assert_int_equal(add(9000), RING_NONE);
    publishers_at(&table, 77)->is_live = false;
    assert_int_equal(find(78), 77);
    assert_int_equal(add(9000), 77);

    for (int daemon = 0; daemon < 2; daemon++) {
        for (int32_t pid = 1; pid <= RING_PUBLISHERS; pid++) {
            assert_int_equal(find(pid), pid == 78 ? RING_NONE : pid - 1);
        }
        assert_int_equal(find(9000), 77);
        publishers_init(&table, &rig->ring);
    }
    rig_close(rig);
}

TEST(a_new_owner_inherits_neither_entries_nor_progress)
{
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct yev_publisher publisher = {0};

    publishers_init(&table, &rig->ring);
    uint16_t id = add(1);
    rig_append(rig, id);
    ring_commit(rig->writer);
    publishers_at(&table, id)->is_live = false;
    assert_int_equal(publishers_at(&table, id)->sequence, 1);

    struct yev_descriptor descriptor = yev_map_peek(&rig->ring.map, 1);
    assert_true(yev_event_publisher(&rig->ring.map, &descriptor, &publisher));
    assert_int_equal(publisher.pid, 1);
    assert_string_equal(publisher.name, "bgpd");

    for (int32_t pid = 2; add(pid) != id; pid++) {
    }
    assert_false(yev_event_publisher(&rig->ring.map, &descriptor, &publisher));
    ring_writer_close(rig->writer);
    assert_int_equal(ring_writer_open(&rig->ring, &rig->writer), 0);
    assert_int_equal(publishers_at(&table, id)->sequence, 0);
    rig_close(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_full_table_reuses_only_the_ids_of_those_that_are_gone),
        scratch_test(a_new_owner_inherits_neither_entries_nor_progress),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
