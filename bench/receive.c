/*
 * bench-receive ADDRESS PATH COUNT RATE START_NS: take COUNT numbered events over gNMI, and fail
 * unless all come, in order. It prints "ready" at sync_response, and its figures at the end.
 */
#include "client/client.h"
#include "workload.h"

#define PATIENCE_NS (30 * SECOND_NS)

static int compare(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static bool has_number(const void *bytes, size_t length, uint64_t number)
{
    char wanted[] = WORKLOAD_SECOND "000000000Z";

    workload_put_number(wanted + strlen(WORKLOAD_SECOND), number);
    return memmem(bytes, length, wanted, sizeof wanted - 1) != NULL;
}

/** @param latencies_ns NULL, or where to put how late each event is. */
static int receive(struct client *client, uint64_t count, uint64_t rate, int64_t start_ns,
                   int64_t *latencies_ns)
{
    const void *bytes;
    size_t length;
    uint64_t total_bytes = 0;

    int status = client_next(client, clock_monotonic_ns() + PATIENCE_NS, &bytes, &length);
    puts("ready");
    fflush(stdout);
    start_ns = start_ns > 0 ? start_ns : clock_monotonic_ns();
    for (uint64_t number = 0; status == 0 && number < count; number++) {
        status = client_next(client, clock_monotonic_ns() + PATIENCE_NS, &bytes, &length);
        if (status == 0 && !has_number(bytes, length, number)) {
            status = fail(YEV_EINVAL, "event %llu is missing or out of order",
                          (unsigned long long)number);
        }
        if (latencies_ns) {
            latencies_ns[number] = clock_monotonic_ns() - workload_due_ns(start_ns, rate, number);
        }
        total_bytes += length;
    }
    if (status != 0) {
        return status;
    }
    printf("{\"per_second\":%.0f,\"bytes\":%llu",
           (double)count * SECOND_NS / (double)(clock_monotonic_ns() - start_ns),
           (unsigned long long)((total_bytes + count / 2) / count));
    if (latencies_ns) {
        qsort(latencies_ns, count, sizeof *latencies_ns, compare);
        printf(",\"p50_us\":%.1f,\"p99_us\":%.1f", (double)latencies_ns[count / 2] / MICROSECOND_NS,
               (double)latencies_ns[count * 99 / 100] / MICROSECOND_NS);
    }
    puts("}");
    return 0;
}

int main(int argc, char **argv)
{
    if (argc != 6) {
        return 2;
    }
    struct client_request request = {(const char *const *)argv + 2, 1, .history_start = -1};
    uint64_t count = workload_argument(argv[3]);
    uint64_t rate = workload_argument(argv[4]);
    int64_t *latencies_ns = rate > 0 && count > 0 ? calloc(count, sizeof *latencies_ns) : NULL;
    struct client *client = NULL;

    int status = count > 0 ? client_open(argv[1], &request, &client) : fail(YEV_EINVAL, "no count");
    if (status == 0) {
        status = receive(client, count, rate, (int64_t)workload_argument(argv[5]), latencies_ns);
    }
    if (status != 0) {
        fprintf(stderr, "%s\n",
                status == CLIENT_ENDED ? "the stream ended early" : yev_last_error());
    }
    client_close(client);
    free(latencies_ns);
    return status != 0;
}
