/**
 * @file
 * The ring's latency beside a bare hand-off of one cache line, and its writer's cost beside the
 * number of readers. Usage: bench-ring [ROUNDS]
 *
 * The cases take turns within each round, and a ratio is of two figures from the same round. The
 * writer has one processor, and readers share the others.
 */
#include "base/clock.h"
#include "base/text.h"
#include "base/thread.h"
#include "ring/writer.h"

#include <sched.h>
#include <yev/ring.h>

#define CASE_NS (40 * MILLISECOND_NS)

enum {
    ROUNDS_MOST = 1000,
    SAMPLES_MOST = 20000,
    READERS_MOST = 8,
    BATCH = 100, /**< Events to a commit, as in a busy publisher's frame. */
};

enum figure {
    BARE,
    DESCRIPTOR,
    PAYLOAD,
    ONE_POLLING,
    EIGHT_POLLING,
    ONE_SLEEPING,
    EIGHT_SLEEPING,
    FIGURES,
};

static const struct {
    const char *name;
    enum figure base;
} rows[FIGURES] = {
    {"hand-off: a bare cache line", BARE},
    {"hand-off: try_next", BARE},
    {"hand-off: try_full", BARE},
    {"writer: 1 polling reader", ONE_POLLING},
    {"writer: 8 polling readers", ONE_POLLING},
    {"writer: 1 sleeping reader", ONE_SLEEPING},
    {"writer: 8 sleeping readers", ONE_SLEEPING},
};

static struct ring_writer *writer;
static struct ring_item item = {.publisher = RING_NONE};
static struct yev_ring view;
static cpu_set_t reader_cpus;
static double samples[SAMPLES_MOST];

/* Each has a pair of cache lines to itself, since processors fetch them in pairs. */
static struct {
    _Alignas(128) _Atomic int64_t line;
    _Alignas(128) _Atomic int taken;
    _Alignas(128) _Atomic int started;
    _Atomic bool is_over;
    enum figure figure;
} run;

static int compare(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

static double quantile(double *values, int count, double share)
{
    qsort(values, (size_t)count, sizeof *values, compare);
    return values[(int)(share * (count - 1))];
}

static struct yev_iterator begin_reading(void)
{
    struct yev_iterator iterator = yev_ring_iterate(&view, YEV_RING_NEWEST);
    sched_setaffinity(0, sizeof reader_cpus, &reader_cpus);
    run.started++;
    return iterator;
}

/** Each sample runs from the writer's reading of the clock to the reader's. */
static void *time_hand_offs(void *unused)
{
    struct yev_iterator iterator = begin_reading();
    struct yev_descriptor descriptor;
    enum figure figure = run.figure;
    char payload[256];
    int taken = 0;

    for (int64_t last = 0; !run.is_over;) {
        int64_t stamp = last;
        if (figure == BARE) {
            stamp = atomic_load_explicit(&run.line, memory_order_acquire);
        } else if ((figure == DESCRIPTOR
                        ? yev_iterator_try_next(&iterator, &descriptor)
                        : yev_iterator_try_full(&iterator, &descriptor, payload, sizeof payload)) ==
                   YEV_RING_READY) {
            stamp = descriptor.position.stamp;
        }
        if (stamp != last) {
            samples[taken++] = (double)(clock_wall_ns() - stamp);
            last = stamp;
            run.taken = taken;
        }
    }
    return unused;
}

static void *read_all(void *unused)
{
    struct yev_iterator iterator = begin_reading();
    struct yev_descriptor descriptor;
    char payload[256];

    while (!run.is_over) {
        enum yev_ring_result result =
            yev_iterator_try_full(&iterator, &descriptor, payload, sizeof payload);
        if (result == YEV_RING_GAP) {
            yev_iterator_reset(&iterator, YEV_RING_NEWEST);
        } else if (result == YEV_RING_NOT_READY && run.figure >= ONE_SLEEPING) {
            yev_iterator_wait(&iterator, 5);
        } else if (result == YEV_RING_NOT_READY) {
            sched_yield(); /* There may be fewer processors than readers. */
        }
    }
    return unused;
}

/** Hand off one at a time, each to a reader that is already polling. */
static int hand_off(void)
{
    int sent = 0;

    for (int64_t end_ns = clock_monotonic_ns() + CASE_NS;
         sent < 100 || (sent < SAMPLES_MOST && clock_monotonic_ns() < end_ns);) {
        if (run.figure == BARE) {
            atomic_store_explicit(&run.line, clock_wall_ns(), memory_order_release);
        } else {
            ring_append(writer, &item);
            ring_commit(writer);
        }
        for (sent++; run.taken != sent;) {
        }
        for (int64_t until_ns = clock_monotonic_ns() + 1000; clock_monotonic_ns() < until_ns;) {
        }
    }
    return sent;
}

/** @return The writer's processor time for an event. */
static double write_flat_out(void)
{
    int64_t start_ns = clock_read_ns(CLOCK_THREAD_CPUTIME_ID);
    int64_t count = 0;

    for (int64_t end_ns = clock_monotonic_ns() + CASE_NS; clock_monotonic_ns() < end_ns;) {
        for (int i = 0; i < BATCH; i++, count++) {
            ring_append(writer, &item);
        }
        ring_commit(writer);
    }
    return (double)(clock_read_ns(CLOCK_THREAD_CPUTIME_ID) - start_ns) / (double)count;
}

static double measure(enum figure figure)
{
    struct thread readers[READERS_MOST] = {0};
    int count = figure == EIGHT_POLLING || figure == EIGHT_SLEEPING ? READERS_MOST : 1;
    bool is_latency = figure <= PAYLOAD;

    run.line = 0;
    run.taken = 0;
    run.started = 0;
    run.is_over = false;
    run.figure = figure;
    for (int i = 0; i < count; i++) {
        if (thread_start(&readers[i], "reader", is_latency ? time_hand_offs : read_all, NULL) !=
            0) {
            fprintf(stderr, "%s\n", yev_last_error());
            exit(1);
        }
    }
    while (run.started < count) {
        sched_yield();
    }
    double result = is_latency ? quantile(samples, hand_off(), 0.5) : write_flat_out();
    run.is_over = true;
    for (int i = 0; i < count; i++) {
        thread_join(&readers[i]);
    }
    return result;
}

static int pin_writer(void)
{
    cpu_set_t own;
    int cpu = sched_getcpu();

    if (sched_getaffinity(0, sizeof reader_cpus, &reader_cpus) != 0 ||
        CPU_COUNT(&reader_cpus) < 2) {
        return fail(YEV_EINVAL, "this takes two processors");
    }
    CPU_CLR(cpu, &reader_cpus);
    CPU_ZERO(&own);
    CPU_SET(cpu, &own);
    return sched_setaffinity(0, sizeof own, &own) == 0 ? 0
                                                       : fail_errno("cannot choose a processor");
}

/** A ring of the default size, with a typical event, mapped a second time as a reader has it. */
static int set_up(struct ring *ring, struct buffer *record)
{
    struct path path = path_format("/dev/shm/yev-bench-ring-%d", (int)getpid());

    record_begin(record, "sonic-events-bgp", "bgp-state");
    record_add(record, FIELD_STRING | FIELD_IS_KEY, "ip", "100.126.188.90");
    record_add(record, FIELD_STRING, "status", "down");
    record_add_timestamp(record, clock_wall_ns());
    int status = record->failed ? fail_memory()
                                : ring_create(ring, path.text, 16 << 20, 2, &(struct ring_head){1});
    if (status != 0) {
        return status;
    }
    item.record = record_view(record->data, record->length);
    view.socket = -1;
    int error = yev_ring_map_file(&view, open(path.text, O_RDONLY | O_CLOEXEC));
    unlink(path.text);
    return error == 0 ? ring_writer_open(ring, &writer) : fail(YEV_EIO, "cannot map %s", path.text);
}

int main(int argc, char **argv)
{
    static double figures[FIGURES][ROUNDS_MOST];
    static double ratios[FIGURES][ROUNDS_MOST];
    struct ring ring = RING_CLOSED;
    struct buffer record = {0};
    uint64_t asked = 21;

    if (argc > 2 || (argc == 2 && (!text_to_u64(argv[1], &asked) || asked - 1 >= ROUNDS_MOST))) {
        fprintf(stderr, "Usage: bench-ring [ROUNDS], from 1 to %d\n", ROUNDS_MOST);
        return 2;
    }
    if (pin_writer() != 0 || set_up(&ring, &record) != 0) {
        fprintf(stderr, "%s\n", yev_last_error());
        return 1;
    }
    int rounds = (int)asked;
    measure(ONE_POLLING); /* Every page is then mapped on both sides. */
    for (int round = 0; round < rounds; round++) {
        for (enum figure figure = 0; figure < FIGURES; figure++) {
            figures[figure][round] = measure(figure);
            ratios[figure][round] = figures[figure][round] / figures[rows[figure].base][round];
        }
    }
    printf("%-28s %7s %7s  %s\n", "CASE", "NS", "RATIO",
           "RATIO, 10TH TO 90TH PERCENTILE OF ROUNDS");
    for (enum figure figure = 0; figure < FIGURES; figure++) {
        double *ratio = ratios[figure];
        printf("%-28s %7.1f %7.2f  %.2f to %.2f\n", rows[figure].name,
               quantile(figures[figure], rounds, 0.5), quantile(ratio, rounds, 0.5),
               quantile(ratio, rounds, 0.1), quantile(ratio, rounds, 0.9));
    }
    yev_ring_close(&view);
    ring_writer_close(writer);
    ring_close(&ring);
    buffer_free(&record);
    return 0;
}
