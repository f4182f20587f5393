#include "daemon/notify.h"

#include "base/clock.h"
#include "base/program.h"
#include "base/pulse.h"
#include "base/text.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* As fractions of the watchdog's time. Beats outpace pings, so an idle thread delays none. */
#define BEAT_NS(notifier) ((notifier)->watchdog_ns / 5)
#define PING_NS(notifier) ((notifier)->watchdog_ns / 4)
#define COMPLAIN_NS(notifier) ((notifier)->watchdog_ns / 4 * 3)

/** @return 0 unless the watchdog is on, and is meant for this process. */
static int64_t read_watchdog_ns(void)
{
    const char *owner = getenv("WATCHDOG_PID");
    const char *time = getenv("WATCHDOG_USEC");
    uint64_t number;

    if (owner && !(text_to_u64(owner, &number) && number == (uint64_t)getpid())) {
        return 0;
    }
    return time && text_to_u64(time, &number) && number <= NEVER / MICROSECOND_NS
               ? (int64_t)number * MICROSECOND_NS
               : 0;
}

int notify_open(struct notifier *notifier)
{
    static const struct timeval patience = {.tv_sec = 1};
    const char *name = getenv("NOTIFY_SOCKET");

    *notifier = (struct notifier){.fd = -1, .address.sun_family = AF_UNIX};
    if (!name || !*name) {
        return 0;
    }
    size_t length = strlen(name);
    if (!strchr("/@", name[0]) || length >= sizeof notifier->address.sun_path) {
        return fail(YEV_EINVAL, "NOTIFY_SOCKET: \"%s\" is not a socket's path or an @name",
                    excerpt(name).text);
    }
    memcpy(notifier->address.sun_path, name, length);
    if (name[0] == '@') {
        notifier->address.sun_path[0] = '\0'; /* The abstract namespace. */
    }
    notifier->address_bytes = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);

    notifier->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (notifier->fd < 0) {
        return fail_errno("cannot make a socket");
    }
    setsockopt(notifier->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);

    notifier->watchdog_ns = read_watchdog_ns();
    notifier->pinged_ns = clock_monotonic_ns();
    if (notifier->watchdog_ns > 0) {
        pulse_enable(BEAT_NS(notifier));
    }
    return 0;
}

void notify_send(const struct notifier *notifier, const char *state)
{
    if (notifier->fd >= 0) {
        /* A manager that is away is no reason to stop serving. */
        (void)sendto(notifier->fd, state, strlen(state), MSG_NOSIGNAL,
                     (const struct sockaddr *)&notifier->address, notifier->address_bytes);
    }
}

static void complain(struct notifier *notifier, const char *threads)
{
    struct path complaint = path_format("these threads are stuck: %s", threads);

    if (!text_equal(complaint.text, notifier->complaint.text)) {
        notifier->complaint = complaint;
        program_say("%s", complaint.text);
        notify_send(notifier, path_format("STATUS=%s", complaint.text).text);
    }
}

void notify_watch(struct notifier *notifier)
{
    int64_t now_ns = clock_monotonic_ns();
    struct buffer silent = {0};

    if (notifier->watchdog_ns == 0 || now_ns - notifier->pinged_ns < PING_NS(notifier)) {
        return;
    }
    if (pulse_take(&silent)) {
        notify_send(notifier, notifier->complaint.text[0] ? "WATCHDOG=1\nSTATUS=" : "WATCHDOG=1");
        notifier->complaint.text[0] = '\0';
        notifier->pinged_ns = now_ns;
    } else if (now_ns - notifier->pinged_ns >= COMPLAIN_NS(notifier)) {
        complain(notifier, buffer_text(&silent));
    }
    buffer_free(&silent);
}
