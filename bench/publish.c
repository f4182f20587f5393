/* bench-publish COUNT RATE START_NS: publish the workload through libyev. */
#include "workload.h"

static void check(bool succeeded)
{
    if (!succeeded) {
        errx(1, "%s", yev_last_error());
    }
}

static void publish(void *context, const struct workload_event *event)
{
    event_publisher_t **publishers = context;
    check(event_publish(publishers[event->source], event->tag, event->params, event->count) == 0);
}

static void flush(void *context)
{
    check(events_flush(*(event_publisher_t **)context, 60000) == 0);
}

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc, argv, 0);
    event_publisher_t *publishers[WORKLOAD_SOURCES];

    for (size_t i = 0; i < WORKLOAD_SOURCES; i++) {
        publishers[i] = events_init_publisher(workload_sources[i]);
        check(publishers[i] && events_set_wait(publishers[i], -1) == 0);
    }
    workload_send(&workload, &(struct workload_sender){(void *)publishers, publish, flush});
    for (size_t i = 0; i < WORKLOAD_SOURCES; i++) {
        events_deinit_publisher(publishers[i]);
    }
    return 0;
}
