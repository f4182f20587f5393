/* bench-receive ADDRESS PATH COUNT RATE START_NS: take the workload over gNMI. */
#include "client/client.h"
#include "workload.h"

static const void *next(void *client, size_t *length)
{
    const void *bytes;

    int status = client_next(client, clock_monotonic_ns() + WORKLOAD_PATIENCE_NS, &bytes, length);
    if (status != 0) {
        errx(1, "%s", status == CLIENT_ENDED ? "the stream ended early" : yev_last_error());
    }
    return bytes;
}

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc, argv, 2);
    struct client_request request = {(const char *const *)argv + 2, 1, .history_start = -1};
    struct client *client;
    size_t length;

    if (client_open(argv[1], &request, &client) != 0) {
        errx(1, "%s", yev_last_error());
    }
    next(client, &length); /* sync_response */
    workload_receive(&workload, next, client);
    client_close(client);
    return 0;
}
