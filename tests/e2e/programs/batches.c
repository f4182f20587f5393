/*
 * batches PUBLISHER BATCHES SIZE
 *
 * Publish test-delivery:tick with the numbers from 0 on, SIZE to a batch, and flush.
 */
#include <yev/events.h>

#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 4) {
        return 2;
    }
    long batches = strtol(argv[2], NULL, 10);
    long size = strtol(argv[3], NULL, 10);
    event_publisher_t *publisher = events_init_publisher("test-delivery");
    int status = publisher ? events_set_wait(publisher, -1) : YEV_EIO;

    for (long batch = 0; status == 0 && batch < batches; batch++) {
        status = events_begin(publisher);
        for (long number = batch * size; status == 0 && number < (batch + 1) * size; number++) {
            char text[24];
            event_param_t params[] = {{"publisher", argv[1]}, {"key", "0"}, {"number", text}};
            snprintf(text, sizeof text, "%ld", number);
            status = event_publish(publisher, "tick", params, 3);
        }
        status = status != 0 ? status : events_commit(publisher);
    }
    if (status != 0 || events_flush(publisher, 60000) != 0) {
        fprintf(stderr, "%s\n", yev_last_error());
        return 1;
    }
    return events_deinit_publisher(publisher) != 0;
}
