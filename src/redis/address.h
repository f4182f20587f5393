/**
 * @file
 * Where Redis is: `HOST`, `HOST:PORT`, `[IPV6]:PORT`, or the path of a UNIX socket.
 */
#ifndef YEV_REDIS_ADDRESS_H
#define YEV_REDIS_ADDRESS_H

struct redis_address {
    char name[256]; /**< A host, or a path. */
    int port;       /**< 0 for a path. */
};

/** A path has a slash in it or follows `unix:`, and a host may follow `tcp://` or `redis://`. */
int redis_address_parse(const char *text, struct redis_address *address);

#endif
