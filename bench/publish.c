/* bench-publish COUNT RATE START_NS: publish varied, numbered events through the shared library. */
#include "workload.h"

#include <sys/prctl.h>

enum {
    NEIGHBORS = 4096,
    PORTS = 64
};

static char neighbors[NEIGHBORS][48], ports[PORTS][16];

static void make_names(void)
{
    for (unsigned i = 0; i < NEIGHBORS; i++) {
        if (i % 2 == 0) {
            snprintf(neighbors[i], sizeof neighbors[i], "10.%u.%u.1", i >> 8, i & 255);
        } else {
            snprintf(neighbors[i], sizeof neighbors[i], "2001:db8:%x::2", i);
        }
    }
    for (unsigned i = 0; i < PORTS; i++) {
        snprintf(ports[i], sizeof ports[i], "Ethernet%u", 4 * i);
    }
}

/** Of eight events, six are BGP states, one a notification and one a port's state. */
static int publish(event_publisher_t *bgp, event_publisher_t *swss, uint64_t number)
{
    char time[] = WORKLOAD_SECOND "000000000Z";
    const char *ip = neighbors[number * 2654435761U / 8 % NEIGHBORS];
    const char *status = number % 3 ? "up" : "down";

    workload_put_number(time + strlen(WORKLOAD_SECOND), number);
    if (number % 8 == 3) {
        event_param_t params[] = {{"ip", ip},
                                  {"is_sent", "true"},
                                  {"major_code", "4"},
                                  {"minor_code", "0"},
                                  {"timestamp", time}};
        return event_publish(bgp, "notification", params, COUNT_OF(params));
    }
    if (number % 8 == 7) {
        event_param_t params[] = {
            {"ifname", ports[number / 8 % PORTS]}, {"status", status}, {"timestamp", time}};
        return event_publish(swss, "if-state", params, COUNT_OF(params));
    }
    event_param_t params[] = {{"ip", ip}, {"status", status}, {"timestamp", time}};
    return event_publish(bgp, "bgp-state", params, COUNT_OF(params));
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        return 2;
    }
    uint64_t count = workload_argument(argv[1]);
    uint64_t rate = workload_argument(argv[2]);
    int64_t start_ns = (int64_t)workload_argument(argv[3]);
    event_publisher_t *bgp = events_init_publisher("sonic-events-bgp");
    event_publisher_t *swss = bgp ? events_init_publisher("sonic-events-swss") : NULL;
    int status = swss ? events_set_wait(bgp, -1) | events_set_wait(swss, -1) : YEV_EIO;

    make_names();
    prctl(PR_SET_TIMERSLACK, rate > 0 ? 1 : 0);
    workload_await(start_ns);
    int64_t cpu_ns = clock_read_ns(CLOCK_THREAD_CPUTIME_ID);
    for (uint64_t number = 0; number < count && status == 0; number++) {
        if (rate > 0) {
            workload_await(workload_due_ns(start_ns, rate, number));
        }
        status = publish(bgp, swss, number);
    }
    cpu_ns = clock_read_ns(CLOCK_THREAD_CPUTIME_ID) - cpu_ns;
    if (status != 0 || events_flush(bgp, 60000) != 0) {
        fprintf(stderr, "%s\n", yev_last_error());
        return 1;
    }
    printf("{\"caller_cpu_ns\":%.1f,\"process_cpu_ns\":%.1f}\n", (double)cpu_ns / (double)count,
           (double)clock_read_ns(CLOCK_PROCESS_CPUTIME_ID) / (double)count);
    events_deinit_publisher(swss);
    events_deinit_publisher(bgp);
    return 0;
}
