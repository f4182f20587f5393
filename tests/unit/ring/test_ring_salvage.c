#include "rig.h"

#include "ring/salvage.h"

static struct rig *left_by_a_daemon(const char *path, uint64_t bytes, uint64_t count)
{
    struct rig *rig = rig_open(path, bytes);
    rig_write(rig, count);
    ring_writer_close(rig->writer);
    rig->writer = NULL;
    return rig;
}

TEST(a_file_that_is_not_a_ring_is_refused_by_cause)
{
    struct ring ring = RING_CLOSED;
    assert_int_equal(ring_open(&ring, "ring", false), YEV_ENOENT);

    struct rig *rig = left_by_a_daemon("ring", RING_BYTES_LEAST, 1);
    rig->ring.file->header.version++;
    assert_fails(ring_open(&ring, "ring", false), YEV_EVERSION, "newer yev");
    rig->ring.file->header.version--;
    assert_int_equal(truncate("ring", (off_t)rig->ring.mapping.size - 8), 0);
    assert_fails(ring_open(&ring, "ring", false), YEV_EDAMAGED, "not that of a ring");
    assert_int_equal(truncate("ring", 10), 0);
    assert_fails(ring_open(&ring, "ring", false), YEV_EDAMAGED, "cut short");
    rig_close(rig);
}

TEST(entries_that_do_not_follow_each_other_are_damage)
{
    struct rig *rig = left_by_a_daemon("ring", RING_BYTES_LEAST, 100);
    assert_int_equal(ring_verify(&rig->ring, "ring"), 0);
    yev_map_slot(&rig->ring.map, 99)[2]++; /* Its ordinal. */
    assert_fails(ring_verify(&rig->ring, "ring"), YEV_EDAMAGED, "at entry 99");
    rig_close(rig);
}

TEST(any_damaged_byte_is_found_or_leaves_a_ring_that_works)
{
    struct rig *rig = left_by_a_daemon("ring", RING_BYTES_LEAST, 100);
    struct ring *ring = &rig->ring;
    char *file = ring->mapping.bytes;
    char *sound = malloc(ring->mapping.size);
    const size_t parts[][2] = {
        {offsetof(struct yev_ring_header, oldest), 256},
        {offsetof(struct yev_ring_file, types), 16},
        {offsetof(struct yev_ring_file, census), 48},
        {sizeof *ring->file, RING_BYTES_LEAST / 4},
        {sizeof *ring->file, RING_BYTES_LEAST},
    };
    uint64_t seed = 2;
    unsigned refused = 0;

    memcpy(sound, file, ring->mapping.size);
    for (unsigned round = 0; round < 200; round++) {
        const size_t *part = parts[round % COUNT_OF(parts)];
        size_t at = part[0] + chance_below(&seed, part[1]);
        memcpy(file, sound, ring->mapping.size);
        file[at] = (char)(file[at] ^ 1 << chance_below(&seed, 8));
        if (ring_verify(ring, "ring") != 0) {
            refused++;
            continue;
        }
        assert_int_equal(ring_writer_open(ring, &rig->writer), 0);
        rig->written = ring_head(ring).next - 1;
        rig_write(rig, 40);
        ring_writer_close(rig->writer);
        rig->writer = NULL;
        assert_int_equal(ring_verify(ring, "ring"), 0);
    }
    assert_true(refused > 20);
    free(sound);
    rig_close(rig);
}

static struct ring carried_over(const struct ring *from, const char *path, uint64_t bytes)
{
    struct ring to = RING_CLOSED;
    struct ring_place first = ring_find(from, 0);

    assert_int_equal(ring_create(&to, path, bytes, from->origin,
                                 &(struct ring_head){first.sequence, first.before}),
                     0);
    assert_int_equal(ring_carry_over(from, first.sequence, &to), 0);
    assert_int_equal(ring_verify(&to, path), 0);
    assert_int_equal(ring_head(&to).position.stamp, ring_head(from).position.stamp);
    assert_int_equal(ring_head(&to).position.ordinal, ring_head(from).position.ordinal);
    return to;
}

TEST(a_resized_ring_keeps_what_fits_with_its_stamps)
{
    struct rig *rig = left_by_a_daemon("ring", 1 << 16, 1000);
    struct ring larger = carried_over(&rig->ring, "larger", 1 << 18);
    struct ring smaller = carried_over(&rig->ring, "smaller", RING_BYTES_LEAST);

    rig_check(&larger);
    rig_check(&smaller);
    assert_int_equal(ring_oldest(&larger), ring_oldest(&rig->ring));
    assert_true(ring_oldest(&smaller) > ring_oldest(&rig->ring));
    ring_close(&larger);
    ring_close(&smaller);
    rig_close(rig);
}

TEST(only_an_event_too_long_for_the_new_ring_is_missed)
{
    struct rig *rig = rig_open("ring", 1 << 16);
    char value[RING_BYTES_LEAST / 4] = {0};

    for (size_t letters = sizeof value - 8; letters <= sizeof value - 7; letters++) {
        memset(value, 'x', letters);
        record_begin(&rig->record, "s", "t");
        record_add(&rig->record, FIELD_STRING, "v", value);
        ring_append(rig->writer,
                    &(struct ring_item){record_view(rig->record.data, rig->record.length),
                                        .publisher = RING_NONE});
    }
    ring_commit(rig->writer);
    struct ring smaller = carried_over(&rig->ring, "smaller", RING_BYTES_LEAST);
    assert_int_equal(ring_head(&smaller).position.lost, 1);
    ring_close(&smaller);
    rig_close(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_file_that_is_not_a_ring_is_refused_by_cause),
        scratch_test(entries_that_do_not_follow_each_other_are_damage),
        scratch_test(any_damaged_byte_is_found_or_leaves_a_ring_that_works),
        scratch_test(a_resized_ring_keeps_what_fits_with_its_stamps),
        scratch_test(only_an_event_too_long_for_the_new_ring_is_missed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
