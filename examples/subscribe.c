/* cc subscribe.c $(pkg-config --cflags --libs yev) -o subscribe && ./subscribe sonic-events-bgp */
#include <inttypes.h>
#include <stdio.h>
#include <yev/events.h>

int main(int argc, char **argv)
{
    const char *const *sources = (const char *const *)argv + 1;
    event_subscriber_t *events = events_init_subscriber(sources, (size_t)argc - 1, -1, NULL);
    if (!events) {
        fprintf(stderr, "%s\n", yev_last_error());
        return 1;
    }
    fputs("subscribed\n", stderr);

    event_t event;
    while (event_receive(events, &event) == 0) {
        if (event.missed > 0) {
            printf("missed %" PRIu64 "\n", event.missed);
        } else {
            puts(event.json);
        }
        fflush(stdout);
    }
    fprintf(stderr, "%s\n", yev_last_error());
    events_deinit_subscriber(events);
    return 1;
}
