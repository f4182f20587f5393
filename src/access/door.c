#include "access/door.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/program.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/** Nobody tells of a close, so a full door looks for those that have gone, this often at most. */
#define SWEEP_INTERVAL_NS (20 * MILLISECOND_NS)

enum {
    TRICKLE_BYTES_A_MS = 64
};

struct guest {
    uint64_t serial; /**< In the order of arrival. 0 if the place is free. */
    int fd;
    ino_t inode;
    struct peer peer;
    size_t holds;
    bool has_been_served;
    uint64_t received, acked; /**< As of the last patrol. */
    uint64_t excess;
};

struct door {
    const char *service;
    size_t most;

    pthread_mutex_t lock; /**< Guards the rest. */
    uint64_t serial;
    size_t used; /**< No place from this one on has ever been. */
    int64_t swept_ns, patrolled_ns;
    uint64_t unserved;
    struct throttle complaints;
    struct guest guests[];
};

struct peer peer_at(const struct sockaddr *address, socklen_t length)
{
    struct peer peer = {0};
    struct sockaddr_in6 v6;
    struct sockaddr_in v4;

    if (address->sa_family == AF_INET6 && length >= sizeof v6) {
        memcpy(&v6, address, sizeof v6);
        peer = (struct peer){v6.sin6_addr, v6.sin6_port};
    } else if (address->sa_family == AF_INET && length >= sizeof v4) {
        memcpy(&v4, address, sizeof v4);
        memset(peer.address.s6_addr + 10, 0xff, 2);
        memcpy(peer.address.s6_addr + 12, &v4.sin_addr, sizeof v4.sin_addr);
        peer.port = v4.sin_port;
    }
    return peer;
}

struct peer peer_of(int fd)
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof address;

    return getpeername(fd, (struct sockaddr *)&address, &length) == 0
               ? peer_at((struct sockaddr *)&address, length)
               : (struct peer){0};
}

bool peer_equal(const struct peer *a, const struct peer *b)
{
    return a->port == b->port && memcmp(&a->address, &b->address, sizeof a->address) == 0;
}

struct peer_name peer_name(const struct peer *peer)
{
    bool is_v4 = IN6_IS_ADDR_V4MAPPED(&peer->address);
    struct peer_name name;

    inet_ntop(is_v4 ? AF_INET : AF_INET6, peer->address.s6_addr + (is_v4 ? 12 : 0), name.text,
              sizeof name.text);
    return name;
}

int door_open(const char *service, size_t most, struct door **out)
{
    struct door *door = calloc(1, sizeof *door + most * sizeof door->guests[0]);
    if (!door) {
        return fail_memory();
    }
    door->service = service;
    door->most = most;
    door->patrolled_ns = clock_monotonic_ns();
    door->complaints = (struct throttle){.interval_ns = 10 * SECOND_NS, .burst = 3};
    pthread_mutex_init(&door->lock, NULL);
    *out = door;
    return 0;
}

void door_close(struct door *door)
{
    if (door) {
        pthread_mutex_destroy(&door->lock);
        free(door);
    }
}

static ino_t inode_of(int fd)
{
    struct stat info;
    return fstat(fd, &info) == 0 && S_ISSOCK(info.st_mode) ? info.st_ino : 0;
}

static void see_off(struct door *door, struct guest *guest)
{
    door->unserved += guest->serial != 0 && !guest->has_been_served;
    guest->serial = 0;
}

/** Its descriptor may become another's at any moment, so a copy is what is checked and used. */
static void put_out(struct door *door, struct guest *guest)
{
    int fd = fcntl(guest->fd, F_DUPFD_CLOEXEC, 0);

    if (fd >= 0 && inode_of(fd) == guest->inode) {
        shutdown(fd, SHUT_RDWR);
    }
    file_close(fd);
    see_off(door, guest);
}

static void sweep(struct door *door, int64_t now_ns)
{
    for (struct guest *guest = door->guests; guest < door->guests + door->used; guest++) {
        if (guest->serial != 0 && inode_of(guest->fd) != guest->inode) {
            see_off(door, guest);
        }
    }
    door->swept_ns = now_ns;
}

/** A free place, or else that of the oldest who is not being served. NULL if there is neither. */
static struct guest *find_place(struct door *door, int fd)
{
    struct guest *found = NULL;

    for (struct guest *guest = door->guests; guest < door->guests + door->used; guest++) {
        if (guest->fd == fd) {
            see_off(door,
                    guest); /* The number would not have been reused if it were still there. */
        }
        if ((guest->serial == 0 || guest->holds == 0) &&
            (!found || guest->serial < found->serial)) {
            found = guest;
        }
    }
    return (!found || found->serial != 0) && door->used < door->most ? &door->guests[door->used++]
                                                                     : found;
}

void door_enter(struct door *door, int fd)
{
    struct guest newcomer = {.fd = fd, .inode = inode_of(fd), .peer = peer_of(fd)};
    int64_t now_ns = clock_monotonic_ns();

    pthread_mutex_lock(&door->lock);
    newcomer.serial = ++door->serial;
    struct guest *place = find_place(door, fd);
    if ((!place || place->serial != 0) && now_ns - door->swept_ns >= SWEEP_INTERVAL_NS) {
        sweep(door, now_ns);
        place = find_place(door, fd);
    }
    if (!place || place->serial != 0) {
        struct guest *loser = place ? place : &newcomer;
        if (throttle_allows(&door->complaints, now_ns)) {
            program_say("%s has %zu connections, which is the limit; closing %s from %s",
                        door->service, door->most, place ? "an idle one" : "a new one",
                        peer_name(&loser->peer).text);
        }
        put_out(door, loser);
    }
    if (place) {
        *place = newcomer;
    }
    pthread_mutex_unlock(&door->lock);
}

struct door_hold door_hold(struct door *door, const struct peer *peer)
{
    struct door_hold hold = {.fd = -1};

    /* An earlier connection from the same port may not have been swept yet. */
    pthread_mutex_lock(&door->lock);
    for (size_t place = 0; place < door->used; place++) {
        const struct guest *guest = &door->guests[place];
        if (guest->serial > hold.serial && peer_equal(&guest->peer, peer)) {
            hold = (struct door_hold){guest->fd, place, guest->serial};
        }
    }
    if (hold.serial != 0) {
        door->guests[hold.place].holds++;
        door->guests[hold.place].has_been_served = true;
    }
    pthread_mutex_unlock(&door->lock);
    return hold;
}

void door_release(struct door *door, struct door_hold *hold)
{
    pthread_mutex_lock(&door->lock);
    if (hold->serial != 0 && door->guests[hold->place].serial == hold->serial) {
        door->guests[hold->place].holds--;
    }
    pthread_mutex_unlock(&door->lock);
    *hold = (struct door_hold){.fd = -1};
}

/** @return Whether it has sent too much. */
static bool weigh(struct guest *guest, const struct tcp_info *info, uint64_t allowed)
{
    uint64_t excess = guest->excess + (info->tcpi_bytes_received - guest->received);

    allowed += (info->tcpi_bytes_acked - guest->acked) / 4;
    guest->excess = excess > allowed ? excess - allowed : 0;
    guest->received = info->tcpi_bytes_received;
    guest->acked = info->tcpi_bytes_acked;
    return guest->excess > DOOR_FLOOD_BYTES;
}

void door_patrol(struct door *door, int64_t now_ns)
{
    pthread_mutex_lock(&door->lock);
    bool is_due = now_ns - door->patrolled_ns >= SWEEP_INTERVAL_NS;
    uint64_t passed_ms = (uint64_t)((now_ns - door->patrolled_ns) / MILLISECOND_NS);

    door->patrolled_ns = is_due ? now_ns : door->patrolled_ns;
    for (struct guest *guest = door->guests; is_due && guest < door->guests + door->used; guest++) {
        struct tcp_info info = {0};
        if (guest->serial == 0) {
            continue;
        }
        getsockopt(guest->fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
        if (inode_of(guest->fd) != guest->inode) {
            see_off(door, guest);
        } else if (weigh(guest, &info, passed_ms * TRICKLE_BYTES_A_MS)) {
            if (throttle_allows(&door->complaints, now_ns)) {
                program_say("%s sends %s far more than any request; closing its connection",
                            peer_name(&guest->peer).text, door->service);
            }
            put_out(door, guest);
        }
    }
    pthread_mutex_unlock(&door->lock);
}

uint64_t door_take_unserved(struct door *door)
{
    pthread_mutex_lock(&door->lock);
    uint64_t count = door->unserved;
    door->unserved = 0;
    pthread_mutex_unlock(&door->lock);
    return count;
}
