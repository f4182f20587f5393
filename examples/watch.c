/* cc watch.c $(pkg-config --cflags yev) -o watch && ./watch [--lossless]
 *
 * Prints each event straight from the daemon's ring. It links nothing but libc. */
#include <inttypes.h>
#include <stdio.h>
#include <yev/ring.h>

/* Values come from other programs, so their control characters are kept from the terminal. */
static void put_text(FILE *out, const char *before, struct yev_text text)
{
    fputs(before, out);
    for (int i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        fprintf(out, byte < ' ' || byte > '~' ? "\\x%02x" : "%c", byte);
    }
}

/* The line is made from the payload where it lies, and printed only if that held still. */
static void show(const struct yev_ring *ring, const struct yev_descriptor *descriptor, FILE *draft,
                 char *const *line)
{
    const char *payload = yev_payload_peek(ring, descriptor);
    struct yev_event event = yev_event_open(&ring->map, descriptor, payload);
    struct yev_publisher publisher;
    struct yev_param param;

    rewind(draft);
    if (yev_event_publisher(&ring->map, descriptor, &publisher)) {
        put_text(draft, "", (struct yev_text){publisher.name, (int)strlen(publisher.name)});
        fprintf(draft, "[%" PRId32 "] ", publisher.pid);
    }
    put_text(draft, "", event.source);
    put_text(draft, ":", event.tag);
    while (yev_event_next_param(&event, &param)) {
        put_text(draft, " ", param.name);
        put_text(draft, "=", param.value);
    }
    fputc('\0', draft);
    puts(fflush(draft) == 0 && yev_payload_check(ring, descriptor) ? *line : "missed 1");
}

int main(int argc, char **argv)
{
    uint32_t hold_ms = argc > 1 && strcmp(argv[1], "--lossless") == 0 ? 5000 : 0;
    struct yev_ring ring;
    struct yev_descriptor descriptor;
    char *line = NULL;
    size_t line_bytes;

    FILE *draft = open_memstream(&line, &line_bytes);
    int error = draft ? yev_ring_connect(&ring, NULL) : -ENOMEM;
    if (error != 0) {
        fprintf(stderr, "cannot read the daemon's ring: %s\n", strerror(-error));
        return 1;
    }
    struct yev_iterator iterator = yev_ring_iterate(&ring, YEV_RING_NEWEST);
    if ((error = yev_iterator_register(&iterator, "watch", hold_ms)) == 0) {
        fputs("watching\n", stderr);
    }
    while (error == 0) {
        enum yev_ring_result result = yev_iterator_try_next(&iterator, &descriptor);
        if (result == YEV_RING_READY) {
            show(&ring, &descriptor, draft, &line);
            continue;
        }
        fflush(stdout);
        result = result == YEV_RING_NOT_READY ? yev_iterator_wait(&iterator, -1) : result;
        if (result == YEV_RING_GAP) {
            printf("missed %" PRIu64 "\n", yev_iterator_reset(&iterator, YEV_RING_OLDEST));
        } else if (result == YEV_RING_EVICTED) {
            fputs("evicted\n", stderr);
            error = yev_iterator_register(&iterator, "watch", hold_ms);
        } else if (result == YEV_RING_DAEMON_GONE) {
            fputs("the daemon has ended; waiting for the next\n", stderr);
            error = yev_ring_reconnect(&ring, -1);
        }
    }
    fprintf(stderr, "%s\n", strerror(-error));
    yev_ring_close(&ring);
    fclose(draft);
    free(line);
    return 1;
}
