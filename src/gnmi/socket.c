#include "gnmi/socket.h"

#include "base/file.h"
#include "base/text.h"

#include <errno.h>
#include <linux/sockios.h>
#include <linux/tcp.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/ioctl.h>

enum {
    STATE_ESTABLISHED = 1
}; /* <netinet/tcp.h> has it, but an older tcp_info too. */

static int resolve(const char *address, int flags, struct addrinfo **found)
{
    const char *colon = strrchr(address, ':');
    bool is_bracketed = address[0] == '[' && colon && colon[-1] == ']';
    char host[NI_MAXHOST];
    uint64_t port;

    if (!colon || colon == address || !text_to_u64(colon + 1, &port) || port > UINT16_MAX ||
        (!is_bracketed && strchr(address, ':') != colon)) {
        return fail(YEV_EINVAL, "\"%s\" is not HOST:PORT, such as 127.0.0.1:57400 or [::1]:57400",
                    excerpt(address).text);
    }
    snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * is_bracketed,
             address + is_bracketed);
    int result =
        getaddrinfo(host, colon + 1, &(struct addrinfo){flags, .ai_socktype = SOCK_STREAM}, found);
    return result == 0 ? 0
                       : fail(YEV_EINVAL, "%s: %s", excerpt(address).text, gai_strerror(result));
}

static int try_bind(const struct addrinfo *at)
{
    const int on = 1;
    int fd = socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool is_bound = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
                    bind(fd, at->ai_addr, at->ai_addrlen) == 0;
    int cause = is_bound ? 0 : errno;

    file_close(fd);
    return cause;
}

int socket_check_listen(const char *address, bool *is_loopback)
{
    struct addrinfo *found;
    int status = resolve(address, AI_NUMERICSERV, &found);
    if (status != 0) {
        return status;
    }
    int cause = -1;
    *is_loopback = true;
    for (const struct addrinfo *at = found; at; at = at->ai_next) {
        struct in6_addr each = peer_at(at->ai_addr, at->ai_addrlen).address;
        *is_loopback &=
            IN6_IS_ADDR_LOOPBACK(&each) || (IN6_IS_ADDR_V4MAPPED(&each) && each.s6_addr[12] == 127);

        /* One of a name's addresses will do, but none may be another server's. */
        int result = try_bind(at);
        cause = cause < 0 || result == EADDRINUSE || (result == 0 && cause != EADDRINUSE) ? result
                                                                                          : cause;
    }
    freeaddrinfo(found);
    errno = cause;
    return cause == 0 ? 0 : fail_errno("cannot listen at %s", address);
}

struct peer socket_parse_peer(const char *text)
{
    const char *scheme_end = strchr(text, ':');
    struct peer peer = {0};
    struct addrinfo *found;

    if (scheme_end && resolve(scheme_end + 1, AI_NUMERICHOST | AI_NUMERICSERV, &found) == 0) {
        peer = peer_at(found->ai_addr, found->ai_addrlen);
        freeaddrinfo(found);
    }
    return peer;
}

bool peer_socket_progress(const struct peer_socket *socket, struct socket_progress *progress)
{
    struct tcp_info info = {0};
    int queued = 0;

    /* The queue first: an acknowledgement in between then makes the sum too high, which is safe. */
    *progress = (struct socket_progress){0};
    if (socket->fd >= 0 && ioctl(socket->fd, SIOCOUTQ, &queued) == 0 &&
        getsockopt(socket->fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) == 0) {
        *progress = (struct socket_progress){true, info.tcpi_bytes_acked, (uint64_t)queued};
    }
    struct peer now = peer_of(socket->fd);
    return socket->fd < 0 || (peer_equal(&now, &socket->peer) &&
                              (!progress->is_known || info.tcpi_state == STATE_ESTABLISHED));
}
