/* Print how often the calling thread allocates while it starts, and then for 10,000 events. */
#include <yev/events.h>

#include <stdio.h>
#include <stdlib.h>

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

static _Thread_local volatile long allocations;

void *malloc(size_t size)
{
    allocations++;
    return __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    allocations++;
    return __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    allocations++;
    return __libc_realloc(ptr, size);
}

static int publish(event_publisher_t *bgp, int count)
{
    static const char *const addresses[] = {"2001:DB8:0:0::1", "192.0.2.1", "2001:db8::1"};
    int status = 0;

    for (int i = 0; i < count && status == 0; i++) {
        event_param_t params[] = {{"ip", addresses[i % 3]}, {"status", i % 2 ? "up" : "down"}};
        status = event_publish(bgp, "bgp-state", params, 2);
    }
    return status;
}

int main(void)
{
    event_publisher_t *bgp = events_init_publisher("sonic-events-bgp");

    if (!bgp || events_set_wait(bgp, -1) != 0 || publish(bgp, 6) != 0) {
        return 1;
    }
    long first = allocations;
    int status = publish(bgp, 10000);
    long later = allocations - first;

    printf("%ld %ld\n", first, later);
    return status != 0 || events_deinit_publisher(bgp) != 0;
}
