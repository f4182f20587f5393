/*
 * numbered PUBLISHER FIRST COUNT KEYS BURST WAIT_MS [PROGRESS]
 *
 * Publish test-delivery:tick with the numbers from FIRST on, and flush. The key is the number
 * modulo KEYS, or with 0 the number itself. After each BURST of events, unless that is 0, it rests
 * for 10 ms. The file PROGRESS, of eight bytes, holds at any moment how many calls have returned.
 */
#include <yev/events.h>

#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static int publish(event_publisher_t *publisher, const char *name, long number, long keys)
{
    char number_text[24];
    char key_text[24];
    event_param_t params[] = {{"publisher", name}, {"key", key_text}, {"number", number_text}};

    snprintf(number_text, sizeof number_text, "%ld", number);
    snprintf(key_text, sizeof key_text, "%ld", keys > 0 ? number % keys : number);
    return event_publish(publisher, "tick", params, 3);
}

int main(int argc, char **argv)
{
    static uint64_t unwatched;
    volatile uint64_t *progress = &unwatched;

    if (argc < 7) {
        return 2;
    }
    if (argc > 7) {
        progress = mmap(NULL, sizeof *progress, PROT_WRITE, MAP_SHARED, open(argv[7], O_RDWR), 0);
    }
    long first = strtol(argv[2], NULL, 10);
    long count = strtol(argv[3], NULL, 10);
    long keys = strtol(argv[4], NULL, 10);
    long burst = strtol(argv[5], NULL, 10);
    int wait_ms = (int)strtol(argv[6], NULL, 10);
    event_publisher_t *publisher = events_init_publisher("test-delivery");
    int status = publisher ? events_set_wait(publisher, wait_ms) : YEV_EIO;

    for (long done = 0; status == 0 && done < count; *progress = (uint64_t)++done) {
        if (burst > 0 && done % burst == burst - 1) {
            usleep(10000);
        }
        status = publish(publisher, argv[1], first + done, keys);
        status = status == YEV_EFULL && wait_ms == 0 ? 0 : status;
    }
    if (status != 0 || events_flush(publisher, 60000) != 0) {
        fprintf(stderr, "%s\n", yev_last_error());
        _exit(1);
    }
    return events_deinit_publisher(publisher) != 0;
}
