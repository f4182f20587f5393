/**
 * @file
 * What yevd tells its service manager, by the protocol of sd_notify(3). That is a datagram of text,
 * which needs no library. With no NOTIFY_SOCKET in the environment, these do nothing.
 */
#ifndef YEV_DAEMON_NOTIFY_H
#define YEV_DAEMON_NOTIFY_H

#include "base/file.h"

#include <sys/socket.h>
#include <sys/un.h>

struct notifier {
    int fd;
    struct sockaddr_un address;
    socklen_t address_bytes;
    int64_t watchdog_ns; /**< The manager ends the daemon this long after a ping. 0: never. */
    int64_t pinged_ns;
    struct path complaint; /**< What the manager was last told of stuck threads, or empty. */
};

/** Read the environment. Call it before any thread starts. It lasts as long as the process. */
int notify_open(struct notifier *notifier);

/** Send lines of `NAME=VALUE`, such as "READY=1". */
void notify_send(const struct notifier *notifier, const char *state);

/**
 * Call this a few times a second. It pings the watchdog only if every thread that has a pulse has
 * come round its loop since the last ping, and names those that are stuck.
 */
void notify_watch(struct notifier *notifier);

#endif
