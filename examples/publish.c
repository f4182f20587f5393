/* cc publish.c $(pkg-config --cflags --libs yev) -o publish && ./publish 10.0.0.1 up */
#include <stdio.h>
#include <yev/events.h>

int main(int argc, char **argv)
{
    event_param_t params[] = {
        {"ip", argc > 1 ? argv[1] : "192.0.2.1"},
        {"status", argc > 2 ? argv[2] : "down"},
    };

    event_publisher_t *bgp = events_init_publisher("sonic-events-bgp");
    if (!bgp) {
        fprintf(stderr, "%s\n", yev_last_error());
        return 1;
    }
    int status = event_publish(bgp, "bgp-state", params, 2);
    if (status != 0) {
        fprintf(stderr, "%s\n", yev_last_error());
    }
    events_deinit_publisher(bgp); /* With no daemon running, the event waits for one. */
    return status != 0;
}
