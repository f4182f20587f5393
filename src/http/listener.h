/**
 * @file
 * Where HTTP listens, and by which names it may be reached there.
 */
#ifndef YEV_HTTP_LISTENER_H
#define YEV_HTTP_LISTENER_H

#include <stdbool.h>

/** Listen at HOST:PORT. @p port becomes the one bound. @return The socket, or a negative status. */
int listener_open(const char *address, int *port);

/**
 * Whether a Host header is one that no stranger's DNS could have pointed at this host: an IP
 * address, `localhost`, or the name in @p address. A page from any other name must not read here.
 */
bool listener_is_named(const char *address, const char *host_header);

#endif
