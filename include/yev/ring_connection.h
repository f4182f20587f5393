/**
 * @file
 * A reader's connection to the daemon, and its mapping of the ring. Include <yev/ring.h>.
 *
 * The calls that can fail return 0 or a negative errno.
 */
#ifndef YEV_RING_CONNECTION_H
#define YEV_RING_CONNECTION_H

#include <sys/mman.h>
#include <yev/ring_layout.h>
#include <yev/ring_socket.h>

/** A connection to the daemon, and its ring. It must not move while it has iterators. */
struct yev_ring {
    struct yev_ring_map map;
    int fd;     /**< The ring's file, open for reading only. */
    int socket; /**< poll() gives POLLHUP on it once the daemon has ended. */
    const char *run_dir;
    uint64_t mappings; /**< How many files it has had. */

    /* The registered iterator's. `next` is what the daemon was last told. */
    struct yev_ring_message registration;
    uint64_t unreported_bytes;
    int64_t reported_ms;
    bool is_known_gone;
};

static inline void yev_ring_unmap(struct yev_ring *ring)
{
    if (ring->map.file) {
        munmap(ring->map.file,
               (size_t)yev_ring_file_bytes(ring->map.descriptor_count, ring->map.payload_bytes));
        close(ring->fd);
        ring->map.file = NULL;
    }
}

/** Take over @p fd, and map it unless it is the file that is mapped already. */
static inline int yev_ring_map_file(struct yev_ring *ring, int fd)
{
    struct yev_ring_map map;
    struct stat info;
    struct stat old;

    if (fstat(fd, &info) != 0) {
        close(fd);
        return -EIO;
    }
    if (ring->map.file && fstat(ring->fd, &old) == 0 && old.st_ino == info.st_ino &&
        old.st_dev == info.st_dev) {
        close(fd);
        return 0;
    }
    void *bytes = mmap(NULL, (size_t)info.st_size, PROT_READ, MAP_SHARED, fd, 0);
    if (bytes == MAP_FAILED) {
        close(fd);
        return -ENOMEM;
    }
    if (!yev_map_adopt(&map, bytes, (uint64_t)info.st_size)) {
        munmap(bytes, (size_t)info.st_size);
        close(fd);
        return -EPROTO;
    }
    yev_ring_unmap(ring);
    ring->map = map;
    ring->fd = fd;
    ring->mappings++;
    ring->registration.next = 0; /* Its sequences may differ, so all of it is held. */
    return 0;
}

static inline int yev_ring_send_registration(struct yev_ring *ring)
{
    struct yev_ring_message answer = yev_message(YEV_RING_EVICT);

    int status = yev_socket_send(ring->socket, &ring->registration);
    while (status == 0 && answer.kind != YEV_RING_REGISTER) {
        status = yev_socket_receive(ring->socket, YEV_RING_ANSWER_MS, &answer, NULL);
    }
    if (status == 0 && answer.error == 0) {
        ring->registration.hold_ms = answer.hold_ms;
    }
    return status != 0 ? status : -answer.error;
}

static inline int yev_ring_attach(struct yev_ring *ring)
{
    int fd = -1;
    int connection = yev_socket_open(ring->run_dir, &fd);
    if (connection < 0) {
        return connection;
    }
    int status = yev_ring_map_file(ring, fd);
    if (status != 0) {
        close(connection);
        return status;
    }
    if (ring->socket >= 0) {
        close(ring->socket);
    }
    ring->socket = connection;
    ring->is_known_gone = false;
    return ring->registration.kind == YEV_RING_REGISTER ? yev_ring_send_registration(ring) : 0;
}

/**
 * Connect to the daemon and map its ring. @p run_dir must outlive the ring; NULL finds the daemon
 * as libyev does. After a failure there is nothing to close.
 *
 * @retval -ENOENT, -ECONNREFUSED  No daemon is running there.
 * @retval -EACCES                 This user is not the daemon's, nor in its `read-group`.
 * @retval -EUSERS                 It has all the readers that it takes.
 * @retval -EPROTO                 It is of another version than this header.
 * @retval -ETIMEDOUT              It does not answer.
 */
static inline int yev_ring_connect(struct yev_ring *ring, const char *run_dir)
{
    memset(ring, 0, sizeof *ring);
    ring->fd = ring->socket = -1;
    ring->run_dir = run_dir;
    return yev_ring_attach(ring);
}

/**
 * After YEV_RING_DAEMON_GONE, wait up to @p timeout_ms (negative: without limit) for the next
 * daemon. Iterators go on from where they were, and a registration is renewed. Descriptors and
 * names from before may no longer be used. After a failure, it may be called again.
 */
static inline int yev_ring_reconnect(struct yev_ring *ring, int timeout_ms)
{
    int64_t deadline_ms = yev_clock_ms(CLOCK_MONOTONIC) + timeout_ms;
    int status;

    while ((status = yev_ring_attach(ring)) != 0 && status != -EPROTO &&
           (timeout_ms < 0 || yev_clock_ms(CLOCK_MONOTONIC) < deadline_ms)) {
        if (poll(NULL, 0, 20) < 0) {
            return -EINTR;
        }
    }
    return status;
}

static inline void yev_ring_close(struct yev_ring *ring)
{
    struct yev_ring_message goodbye = yev_message(YEV_RING_GOODBYE);

    if (ring->socket >= 0) {
        yev_socket_send(ring->socket, &goodbye);
        close(ring->socket);
        ring->socket = -1;
    }
    yev_ring_unmap(ring);
}

/** Whether the daemon that the ring came from has ended. It is one system call. */
static inline bool yev_ring_is_orphaned(const struct yev_ring *ring)
{
    struct pollfd watch = {ring->socket, 0, 0};
    return poll(&watch, 1, 0) > 0;
}

#endif
