#include "workload.h"

#include <inttypes.h>
#include <sys/prctl.h>

enum {
    NEIGHBORS_USUAL = 4096,
    PORTS = 64,
    FRACTION_AT = 20,
    FRACTION_DIGITS = 9,
};

const char *const workload_sources[] = {"sonic-events-bgp", "sonic-events-swss"};

struct names {
    char (*neighbors)[32];
    size_t neighbor_count;
    char ports[PORTS][16];
};

uint64_t workload_argument(const char *text)
{
    char *end;
    uint64_t number = strtoull(text, &end, 10);
    if (end == text || (*end && *end != '\n')) {
        errx(2, "\"%s\" is not a number", text);
    }
    return number;
}

struct workload workload_from_arguments(int argc, char **argv, int own)
{
    if (argc != 1 + own + 3 || workload_argument(argv[argc - 3]) == 0) {
        errx(2, "give %d arguments, and then COUNT RATE START_NS", own);
    }
    const char *start = argv[argc - 1];
    return (struct workload){workload_argument(argv[argc - 3]), workload_argument(argv[argc - 2]),
                             strcmp(start, "-") == 0 ? -1 : (int64_t)workload_argument(start)};
}

void workload_get_ready(struct workload *workload)
{
    char line[32] = "";

    puts("ready");
    fflush(stdout);
    if (workload->start_ns < 0) {
        workload->start_ns =
            (int64_t)workload_argument(fgets(line, sizeof line, stdin) ? line : "");
    }
    if (workload->start_ns == 0) {
        workload->start_ns = clock_monotonic_ns();
    }
    prctl(PR_SET_TIMERSLACK, workload->rate > 0 ? 1 : 0); /* This thread's alone. */
}

static int64_t due_ns(const struct workload *workload, uint64_t number)
{
    return workload->start_ns +
           (workload->rate > 0 ? (int64_t)(number * SECOND_NS / workload->rate) : 0);
}

void workload_await(const struct workload *workload, uint64_t number)
{
    if (workload->rate > 0 || number == 0) {
        struct timespec due = clock_timespec(due_ns(workload, number));
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    }
}

void workload_put_number(char *timestamp, uint64_t number)
{
    for (int i = FRACTION_DIGITS - 1; i >= 0; i--, number /= 10) {
        timestamp[FRACTION_AT + i] = (char)('0' + number % 10);
    }
}

const char *workload_json(const struct workload_event *event, size_t *length)
{
    static char json[512];
    char *at = stpcpy(stpcpy(json, "{\""), workload_sources[event->source]);

    at = stpcpy(stpcpy(stpcpy(at, ":"), event->tag), "\":");
    for (size_t i = 0; i < event->count; i++) {
        at = stpcpy(stpcpy(at, i == 0 ? "{\"" : "\",\""), event->params[i].name);
        at = stpcpy(stpcpy(at, "\":\""), event->params[i].value);
    }
    *length = (size_t)(stpcpy(at, "\"}}") - json);
    return json;
}

/** Half of the neighbours are IPv6. BENCH_NEIGHBORS sets how many there are. */
static void make_names(struct names *names)
{
    const char *wanted = getenv("BENCH_NEIGHBORS");
    uint64_t count = wanted ? workload_argument(wanted) : NEIGHBORS_USUAL;

    if (count < 1 || count > 1000000) {
        errx(2, "BENCH_NEIGHBORS is from 1 to 1000000");
    }
    names->neighbor_count = (size_t)count;
    names->neighbors = calloc(names->neighbor_count, sizeof *names->neighbors);
    if (!names->neighbors) {
        errx(1, "out of memory");
    }
    for (unsigned i = 0; i < count; i++) {
        char *name = names->neighbors[i];
        if (i % 2 == 0) {
            snprintf(name, sizeof *names->neighbors, "10.%u.%u.%u", i >> 8 & 255, i & 255,
                     1 + (i >> 16));
        } else {
            snprintf(name, sizeof *names->neighbors, "2001:db8:%x::%x", i & 0xffff, 2 + (i >> 16));
        }
    }
    for (unsigned i = 0; i < PORTS; i++) {
        snprintf(names->ports[i], sizeof names->ports[i], "Ethernet%u", 4 * i);
    }
}

/** Of eight events, six are BGP states, one a notification and one a port's state. */
static void send_one(const struct workload_sender *sender, const struct names *names,
                     uint64_t number)
{
    char time[] = WORKLOAD_TIMESTAMP;
    const char *ip = names->neighbors[number * 2654435761U / 8 % names->neighbor_count];
    const char *status = number % 3 ? "up" : "down";
    event_param_t state[] = {{"ip", ip}, {"status", status}, {"timestamp", time}};
    event_param_t notification[] = {{"ip", ip},
                                    {"is_sent", "true"},
                                    {"major_code", "4"},
                                    {"minor_code", "0"},
                                    {"timestamp", time}};
    struct workload_event event = {WORKLOAD_BGP, "bgp-state", state, COUNT_OF(state)};

    workload_put_number(time, number);
    if (number % 8 == 3) {
        event = (struct workload_event){WORKLOAD_BGP, "notification", notification,
                                        COUNT_OF(notification)};
    } else if (number % 8 == 7) {
        state[0] = (event_param_t){"ifname", names->ports[number / 8 % PORTS]};
        event = (struct workload_event){WORKLOAD_SWSS, "if-state", state, COUNT_OF(state)};
    }
    sender->send(sender->context, &event);
}

void workload_send(struct workload *workload, const struct workload_sender *sender)
{
    struct names names;
    double count = (double)workload->count;

    make_names(&names);
    workload_get_ready(workload);
    int64_t caller_ns = -clock_read_ns(CLOCK_THREAD_CPUTIME_ID);
    int64_t process_ns = -clock_read_ns(CLOCK_PROCESS_CPUTIME_ID);
    for (uint64_t number = 0; number < workload->count; number++) {
        workload_await(workload, number);
        send_one(sender, &names, number);
    }
    caller_ns += clock_read_ns(CLOCK_THREAD_CPUTIME_ID);
    double sent_ns = (double)(clock_monotonic_ns() - workload->start_ns);
    sender->flush(sender->context);
    process_ns += clock_read_ns(CLOCK_PROCESS_CPUTIME_ID);
    printf("{\"caller_cpu_ns\":%.1f,\"process_cpu_ns\":%.1f,\"sent_per_second\":%.0f}\n",
           (double)caller_ns / count, (double)process_ns / count, count * SECOND_NS / sent_ns);
    free((void *)names.neighbors);
}

static int compare(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static void print_received(const struct workload *workload, uint64_t bytes, int64_t *latencies_ns)
{
    uint64_t count = workload->count;
    size_t middle = count / 2;
    size_t nearly_last = count * 99 / 100;

    printf("{\"per_second\":%.0f,\"bytes\":%.0f",
           (double)count * SECOND_NS / (double)(clock_monotonic_ns() - workload->start_ns),
           (double)bytes / (double)count);
    if (latencies_ns) {
        qsort(latencies_ns, count, sizeof *latencies_ns, compare);
        printf(",\"p50_us\":%.1f,\"p99_us\":%.1f", (double)latencies_ns[middle] / MICROSECOND_NS,
               (double)latencies_ns[nearly_last] / MICROSECOND_NS);
    }
    puts("}");
}

void workload_receive(struct workload *workload, workload_next_fn *next, void *context)
{
    char wanted[] = WORKLOAD_TIMESTAMP;
    int64_t *latencies_ns = NULL;
    uint64_t total_bytes = 0;

    if (workload->rate > 0 && !(latencies_ns = calloc(workload->count, sizeof *latencies_ns))) {
        errx(1, "out of memory");
    }
    workload_get_ready(workload);
    for (uint64_t number = 0; number < workload->count; number++) {
        size_t length;
        const void *bytes = next(context, &length);

        if (latencies_ns) {
            latencies_ns[number] = clock_monotonic_ns() - due_ns(workload, number);
        }
        workload_put_number(wanted, number);
        if (!memmem(bytes, length, wanted, sizeof wanted - 1)) {
            errx(1, "event %" PRIu64 " is missing or out of order", number);
        }
        total_bytes += length;
    }
    print_received(workload, total_bytes, latencies_ns);
    free(latencies_ns);
}
