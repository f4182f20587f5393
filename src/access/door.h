/**
 * @file
 * A limit on the TCP connections of a server whose library accepts them and keeps them to itself.
 *
 * When the door is full, the oldest connection with no admitted request on it makes way. So those
 * who connect and say nothing keep nobody out, and nobody who is being served is put out.
 * Any thread may make these calls.
 */
#ifndef YEV_ACCESS_DOOR_H
#define YEV_ACCESS_DOOR_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/** An end of a connection. IPv4 takes its IPv6 form, in which either family may report it. */
struct peer {
    struct in6_addr address;
    in_port_t port;
};

struct peer peer_at(const struct sockaddr *address, socklen_t length);

/** The other end of a socket. All zeros if it has none. */
struct peer peer_of(int fd);

bool peer_equal(const struct peer *a, const struct peer *b);

/** Its address, for people: `peer_name(peer).text`. */
struct peer_name {
    char text[INET6_ADDRSTRLEN];
};
struct peer_name peer_name(const struct peer *peer);

enum {
    /** How far a client may send ahead of what any honest one would: see door_patrol(). */
    DOOR_FLOOD_BYTES = 16 * 1024 * 1024
};

struct door;

/** @p service is for the log: "gNMI". */
int door_open(const char *service, size_t most, struct door **out);
void door_close(struct door *door);

/** Take note of a socket that has just been accepted. If there is no room, shut it down. */
void door_enter(struct door *door, int fd);

/** A request on @p peer's connection has been admitted. Start from `{.fd = -1}`. */
struct door_hold {
    int fd; /**< The library's, which may be closed or reused at any time. -1 if it is unknown. */
    size_t place;
    uint64_t serial;
};
struct door_hold door_hold(struct door *door, const struct peer *peer);
void door_release(struct door *door, struct door_hold *hold);

/**
 * Shut down each connection that floods the server. gRPC gathers all of a message before it looks
 * at its length, and this is what bounds that. Requests are small, so a client is allowed
 * DOOR_FLOOD_BYTES at once, and beyond that a trickle and a quarter of what it is sent.
 * A call that follows hard on another does nothing.
 */
void door_patrol(struct door *door, int64_t now_ns);

/** How many connections were found gone, since the last call, with no request ever admitted. */
uint64_t door_take_unserved(struct door *door);

#endif
