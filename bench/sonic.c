/*
 * bench-sonic send|send-quietly|receive LIBRARY COUNT RATE START_NS
 *
 * The workload through the C wrapper of SONiC's libswsscommon, which is loaded from LIBRARY. As
 * shipped it writes a syslog line for each event that it publishes; quietly, it writes none.
 */
#include "base/text.h"
#include "workload.h"

#include <dlfcn.h>
#include <syslog.h>

struct received {
    char *text;
    uint32_t size, missed;
    int64_t time;
};

static struct {
    void *(*init_publisher)(const char *source);
    int (*publish)(void *publisher, const char *tag, const event_param_t *params, uint32_t count);
    void *(*init_subscriber)(bool uses_cache, int timeout_ms);
    int (*receive)(void *subscriber, struct received *received);
    void (*deinit_publisher)(void *publisher), (*deinit_subscriber)(void *subscriber);
    void (*set_log_priority)(int priority);
} sonic;

static void load(const char *path, const char *name, void *function)
{
    void *library = dlopen(path, RTLD_NOW);
    void *symbol = library ? dlsym(library, name) : NULL;

    if (!symbol) {
        errx(1, "%s", dlerror());
    }
    memcpy(function, (void *)&symbol, sizeof symbol);
}

/** All go under one source, since each has a socket of its own and there is no order among them. */
static void publish(void *publisher, const struct workload_event *event)
{
    if (sonic.publish(publisher, event->tag, event->params, (uint32_t)event->count) != 0) {
        errx(1, "cannot publish");
    }
}

/** It has no such call, and drops what is still queued at the exit. */
static void flush(void *publisher)
{
    (void)publisher;
    clock_sleep(SECOND_NS / 2);
}

static const void *next(void *subscriber, size_t *length)
{
    static char text[1024];

    do {
        if (sonic.receive(subscriber, &(struct received){text, sizeof text}) != 0) {
            errx(1, "no event has come");
        }
    } while (strstr(text, ":heartbeat"));
    *length = strlen(text);
    return text;
}

/** Its destructors abort if a handle is still open. */
static void exit_at_once(int status, void *context)
{
    (void)context;
    fflush(stdout);
    _Exit(status);
}

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc, argv, 2);

    load(argv[2], "events_init_publisher_wrap", (void *)&sonic.init_publisher);
    load(argv[2], "event_publish_wrap", (void *)&sonic.publish);
    load(argv[2], "events_init_subscriber_wrap", (void *)&sonic.init_subscriber);
    load(argv[2], "event_receive_wrap", (void *)&sonic.receive);
    load(argv[2], "events_deinit_publisher_wrap", (void *)&sonic.deinit_publisher);
    load(argv[2], "events_deinit_subscriber_wrap", (void *)&sonic.deinit_subscriber);
    load(argv[2], "swssSetLogPriority", (void *)&sonic.set_log_priority);

    if (text_equal(argv[1], "receive")) {
        /* Asking for the cache, as its gNMI server does, stops eventd from filling it. */
        void *subscriber = sonic.init_subscriber(true, 5000);
        on_exit(exit_at_once, NULL);
        workload_receive(&workload, next, subscriber);
        sonic.deinit_subscriber(subscriber);
        return 0;
    }
    if (text_equal(argv[1], "send-quietly")) {
        sonic.set_log_priority(LOG_ERR);
    }
    void *publisher = sonic.init_publisher(workload_sources[WORKLOAD_BGP]);
    workload_send(&workload, &(struct workload_sender){publisher, publish, flush});
    sonic.deinit_publisher(publisher);
    return 0;
}
