#include "http/listener.h"

#include "base/file.h"
#include "base/text.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <strings.h>

struct host {
    char name[NI_MAXHOST];
};

/** HOST of HOST, HOST:PORT or [HOST]:PORT. */
static struct host host_of(const char *authority)
{
    bool is_bracketed = authority[0] == '[';
    const char *name = authority + is_bracketed;
    struct host host;

    snprintf(host.name, sizeof host.name, "%.*s", (int)strcspn(name, is_bracketed ? "]" : ":"),
             name);
    return host;
}

static int listen_at(const struct addrinfo *at, int *port)
{
    const int on = 1;
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } bound = {.v6 = {0}};
    int fd = socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(fd, at->ai_addr, at->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0 ||
        getsockname(fd, &bound.any, &(socklen_t){sizeof bound}) != 0) {
        int cause = errno;
        file_close(fd);
        errno = cause;
        return -1;
    }
    *port = ntohs(at->ai_family == AF_INET6 ? bound.v6.sin6_port : bound.v4.sin_port);
    return fd;
}

int listener_open(const char *address, int *port)
{
    const struct addrinfo hints = {AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    const char *colon = strrchr(address, ':');
    struct addrinfo *found;
    int fd = -1;

    int result = getaddrinfo(host_of(address).name, colon ? colon + 1 : "", &hints, &found);
    if (result != 0) {
        return fail(YEV_EINVAL, "%s: %s", excerpt(address).text, gai_strerror(result));
    }
    for (const struct addrinfo *at = found; at && fd < 0; at = at->ai_next) {
        fd = listen_at(at, port);
    }
    fd = fd >= 0 ? fd : fail_errno("cannot listen at %s", address);
    freeaddrinfo(found);
    return fd;
}

bool listener_is_named(const char *address, const char *host_header)
{
    struct host host = host_of(host_header);
    struct in6_addr parsed;

    return inet_pton(host_header[0] == '[' ? AF_INET6 : AF_INET, host.name, &parsed) == 1 ||
           strcasecmp(host.name, "localhost") == 0 ||
           strcasecmp(host.name, host_of(address).name) == 0;
}
