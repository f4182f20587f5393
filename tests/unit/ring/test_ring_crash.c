/* A child writes one instruction at a time. Each state that its file passes through is one that a
 * crash could leave, and is recovered from a copy. */
#include "rig.h"

#include "ring/census.h"
#include "ring/publishers.h"
#include "ring/salvage.h"

#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

enum {
    BEFORE = 60, /**< Enough to have wrapped, so that the batch also evicts. */
    BATCH = 3,
};

static bool wants_all(const void *context, const char *source)
{
    (void)context, (void)source;
    return true;
}

/** @return How many events a daemon would find after a crash now. */
static uint64_t recover_copy(struct rig *copy, uint16_t id)
{
    struct ring *ring = &copy->ring;

    assert_int_equal(ring_verify(ring, "copy"), 0);
    rig_check(ring);
    uint64_t found = copy->written = ring_head(ring).position.ordinal;
    assert_int_equal(ring->file->publishers[id].sequence, found);
    assert_int_equal(ring->file->header.clock % 2, 0);

    assert_int_equal(ring_writer_open(ring, &copy->writer), 0);
    rig_write(copy, 5);
    rig_check(ring);
    struct census_reading reading = census_read(ring, wants_all, NULL);
    assert_int_equal(reading.since + reading.count, found + 5);
    ring_writer_close(copy->writer);
    copy->writer = NULL;
    return found;
}

/** Whether the parts that a commit writes differ from @p seen, which then takes them. */
static bool has_changed(const struct ring *ring, char *seen)
{
    const char *file = ring->mapping.bytes;
    const size_t census = offsetof(struct yev_ring_file, census);
    const size_t parts[][2] = {
        {0, sizeof(struct yev_ring_header)},
        {offsetof(struct yev_ring_file, publishers), sizeof(struct yev_ring_publisher)},
        {census, 128},
        {sizeof(struct yev_ring_file), ring->mapping.size - sizeof(struct yev_ring_file)},
    };
    bool differs = false;

    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (memcmp(seen + parts[i][0], file + parts[i][0], parts[i][1]) != 0) {
            memcpy(seen + parts[i][0], file + parts[i][0], parts[i][1]);
            differs = true;
        }
    }
    return differs;
}

static pid_t start_traced_batch(struct rig *rig, uint16_t id)
{
    char payloads[BATCH][RIG_MOST_BYTES];
    struct ring_item items[BATCH];

    for (unsigned i = 0; i < BATCH; i++) {
        items[i] = rig_item(BEFORE + 1 + i, id, payloads[i]);
    }
    pid_t child = fork();
    if (child == 0) {
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0 && raise(SIGSTOP) == 0) {
            for (unsigned i = 0; i < BATCH; i++) {
                ring_append(rig->writer, &items[i]);
            }
            ring_commit(rig->writer);
        }
        syscall(SYS_exit_group, 0);
    }
    return child;
}

/* The vDSO retries a reading that a tick interrupts, and so never ends one step at a time. */
int clock_gettime(clockid_t __clock_id, struct timespec *__tp)
{
    return (int)syscall(SYS_clock_gettime, __clock_id, __tp);
}

TEST(a_crash_at_any_instruction_leaves_each_event_known_or_absent)
{
    static struct publishers publishers;
    struct rig *rig = rig_open("ring", RING_BYTES_LEAST);
    struct rig *copy = rig_open("copy", RING_BYTES_LEAST);
    size_t size = rig->ring.mapping.size;
    char *seen = malloc(size);
    uint64_t found = BEFORE;
    unsigned states = 0;
    int status;

    ring_writer_close(copy->writer);
    copy->writer = NULL;
    publishers_init(&publishers, &rig->ring);
    uint16_t id = publishers_add(&publishers, &(struct outbox_owner){.pid = 1}, 0, 0);
    while (rig->written < BEFORE) {
        rig_append(rig, id);
    }
    ring_commit(rig->writer);
    memcpy(seen, rig->ring.mapping.bytes, size);
    uint64_t oldest = ring_oldest(&rig->ring);

    pid_t child = start_traced_batch(rig, id);
    while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
        if (has_changed(&rig->ring, seen)) {
            uint64_t next = ring_oldest(&rig->ring);
            while (yev_map_has(&rig->ring.map, next)) {
                next++;
            }
            memcpy(copy->ring.mapping.bytes, seen, size);
            uint64_t now_found = recover_copy(copy, id);
            assert_true(now_found >= found && now_found >= next - 1); /* What a reader saw stays. */
            found = now_found;
            states++;
        }
        assert_int_equal(ptrace(PTRACE_SINGLESTEP, child, NULL, NULL), 0);
    }
    bool was_traced = ring_head(&rig->ring).next > BEFORE + 1;
    assert_true(!was_traced ||
                (found == BEFORE + BATCH && states > 40 && ring_oldest(&rig->ring) > oldest));
    free(seen);
    rig_close(copy);
    rig_close(rig);
    if (!was_traced) {
        print_message("ptrace is not allowed here\n");
        skip();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_crash_at_any_instruction_leaves_each_event_known_or_absent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
