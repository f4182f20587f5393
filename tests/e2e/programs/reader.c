/* reader HOLD_MS NAP_US COUNT: read the ring's entries until COUNT are read or missed, and print
 * each one's `n`. It first checks that the ring cannot be written. It is C and C++ alike. */
#include <inttypes.h>
#include <yev/ring.h>

static bool can_write(const struct yev_ring *ring)
{
    return mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, 0) != MAP_FAILED ||
           mprotect(ring->map.file, 4096, PROT_READ | PROT_WRITE) == 0 ||
           (fcntl(ring->fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
}

static void print_number(const struct yev_ring *ring, const struct yev_descriptor *descriptor,
                         const char *payload)
{
    struct yev_event event = yev_event_open(&ring->map, descriptor, payload);
    struct yev_param param;

    while (yev_event_next_param(&event, &param)) {
        if (yev_text_equals(param.name, "n")) {
            printf("%.*s\n", param.value.length, param.value.bytes);
        }
    }
}

int main(int argc, char **argv)
{
    struct yev_ring ring;
    struct yev_descriptor descriptor;
    char payload[4096];

    setvbuf(stdout, NULL, _IOLBF, 0);
    int error = argc == 4 ? yev_ring_connect(&ring, NULL) : -EINVAL;
    if (error != 0 || can_write(&ring)) {
        fprintf(stderr, "%s\n", error != 0 ? strerror(-error) : "the ring can be written");
        return 1;
    }
    struct yev_iterator iterator = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    if (yev_iterator_register(&iterator, "\x1b[2J", 0) != -EINVAL) {
        return 1;
    }
    error = yev_iterator_register(&iterator, "reader", (uint32_t)strtoul(argv[1], NULL, 10));
    fprintf(stderr, "%s\n", error == 0 ? "registered" : strerror(-error));

    for (uint64_t read = 0; error == 0 && read + iterator.missed < strtoull(argv[3], NULL, 10);) {
        enum yev_ring_result result =
            yev_iterator_try_full(&iterator, &descriptor, payload, sizeof payload);
        if (result == YEV_RING_READY) {
            print_number(&ring, &descriptor, payload);
            usleep((useconds_t)strtoul(argv[2], NULL, 10));
            read++;
            continue;
        }
        result = result == YEV_RING_NOT_READY ? yev_iterator_wait(&iterator, -1) : result;
        if (result == YEV_RING_GAP) {
            fprintf(stderr, "missed %" PRIu64 "\n", yev_iterator_reset(&iterator, YEV_RING_OLDEST));
        } else if (result == YEV_RING_EVICTED) {
            fputs("evicted\n", stderr);
        } else if (result == YEV_RING_DAEMON_GONE) {
            fputs("gone\n", stderr);
            error = yev_ring_reconnect(&ring, -1);
        }
    }
    yev_ring_close(&ring);
    return error != 0;
}
