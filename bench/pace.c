/* bench-pace COUNT RATE START_NS: make the workload and send it nowhere, to show what that costs.
 */
#include "workload.h"

static void drop(void *context, const struct workload_event *event)
{
    (void)context;
    (void)event;
}

static void flush(void *context)
{
    (void)context;
}

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc, argv, 0);

    workload_send(&workload, &(struct workload_sender){NULL, drop, flush});
    return 0;
}
