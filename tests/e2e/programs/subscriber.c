/* subscriber RECEIVER|- COUNT: print COUNT events with all that event_receive() gives, found by
 * poll(), then check that a forked child is refused, and wait for the end of the input. */
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <yev/events.h>

static int fails(const char *what)
{
    fprintf(stderr, "%s: %s\n", what, yev_last_error());
    return 1;
}

int main(int argc, char **argv)
{
    event_subscriber_t *events =
        argc == 3 ? events_init_subscriber(NULL, 0, 20, strcmp(argv[1], "-") != 0 ? argv[1] : NULL)
                  : NULL;
    event_t event;
    int status;

    if (!events) {
        return fails("init");
    }
    fputs("subscribed\n", stderr);
    struct pollfd ready = {events_subscriber_fd(events), POLLIN, 0};
    for (long left = strtol(argv[2], NULL, 10); left > 0; left--) {
        if (poll(&ready, 1, -1) != 1 || event_receive(events, &event) != 0) {
            return fails("receive");
        }
        printf("%" PRId64 " %s %s", event.id, event.source, event.tag);
        for (size_t i = 0; i < event.param_count; i++) {
            printf(" %s=%s", event.params[i].name, event.params[i].value);
        }
        printf(" %s\n", event.json);
        fflush(stdout);
    }
    if (fork() == 0) {
        _exit(event_receive(events, &event) != YEV_EINVAL || events_deinit_subscriber(events) != 0);
    }
    if (wait(&status) < 0 || status != 0) {
        return fails("child");
    }
    fputs("done\n", stderr);
    while (getchar() != EOF) {
    }
    if (poll(&ready, 1, 0) != 0 || event_receive(events, &event) != YEV_ETIMEDOUT) {
        return fails("an event too many");
    }
    return events_deinit_subscriber(events) == 0 ? 0 : fails("deinit");
}
