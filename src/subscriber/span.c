/**
 * @file
 * The cache calls of <yev/events.h>. A span is fetched whole, and its repeats are reduced here.
 */
#include "base/clock.h"
#include "base/thread.h"
#include "subscriber/link.h"
#include "subscriber/reduction.h"
#include "subscriber/unpack.h"

#include <stdlib.h>

/** Longer than the daemon waits for a stalled disk. */
#define ANSWER_NS (15 * SECOND_NS)

struct event_cache {
    struct reduction events;
    const struct incidence *next;
    struct buffer ids; /**< Of every event that was fetched, rising. */
    uint64_t missed;
    struct unpacked unpacked;
};

static int compare_ids(const void *left, const void *right)
{
    event_id_t a = *(const event_id_t *)left;
    event_id_t b = *(const event_id_t *)right;
    return (a > b) - (a < b);
}

static int add_event(event_cache_t *cache, const struct entry *entry)
{
    buffer_append(&cache->ids, &entry->position.stamp, sizeof(event_id_t));
    return cache->ids.failed ? fail_memory()
                             : reduction_add(&cache->events, &entry->record, entry->position.stamp);
}

static int fetch(event_cache_t *cache, struct link *link, const struct parcel *span)
{
    struct parcel answer = {.to = span->from,
                            .is_done = span->to.position.stamp <= span->from.position.stamp};
    struct parcel_item item;
    int status = 0;

    while (status == 0 && !answer.is_done) {
        struct parcel request = {PARCEL_FILL, .from = answer.to, .to = span->to};
        status = link_ask(link, request, ANSWER_NS, &answer);
        while (status == 0 && parcel_take_item(&answer, &item)) {
            cache->missed += item.entry.missed;
            status = item.entry.missed > 0 ? 0 : add_event(cache, &item.entry);
        }
    }
    return status;
}

int cache_service_start(void)
{
    struct link link;
    struct parcel answer;

    int cancellation = thread_defer_cancellation();
    int status = link_open(&link, NULL);
    if (status == 0) {
        status = link_ask(&link, (struct parcel){PARCEL_SPAN_START}, ANSWER_NS, &answer);
    }
    link_close(&link);
    pthread_setcancelstate(cancellation, NULL);
    return status != 0 ? status : !answer.is_done;
}

event_cache_t *cache_service_stop(void)
{
    event_cache_t *cache = calloc(1, sizeof *cache);
    struct link link;
    struct parcel span;
    struct parcel answer;

    if (!cache) {
        (void)fail_memory();
        return NULL;
    }
    int cancellation = thread_defer_cancellation();
    int status = link_open(&link, NULL);
    if (status == 0) {
        status = link_ask(&link, (struct parcel){PARCEL_SPAN_GET}, ANSWER_NS, &span);
    }
    if (status == 0) {
        status = fetch(cache, &link, &span);
    }
    if (status == 0) { /* Last, so that a failure above loses nothing. */
        status = link_ask(&link, (struct parcel){PARCEL_SPAN_END, .from = span.from}, ANSWER_NS,
                          &answer);
    }
    link_close(&link);
    pthread_setcancelstate(cancellation, NULL);
    if (status != 0) {
        cache_free(cache);
        return NULL;
    }
    cache->next = cache->events.first;
    return cache;
}

int cache_read(event_cache_t *cache, event_t *event)
{
    if (!cache || !event) {
        return fail(YEV_EINVAL, "cache_read() needs a cache and an event");
    }
    const struct incidence *next = cache->next;
    if (!next) {
        return fail(YEV_ENOENT, "the span has no more events");
    }
    struct record record = record_view(next->bytes + next->identity_bytes, next->record_bytes);
    int status = unpack(&cache->unpacked, &record, next->id, event);
    if (status == 0) {
        event->duplicates = next->duplicates;
        cache->next = next->next;
    }
    return status;
}

uint64_t cache_missed(const event_cache_t *cache)
{
    return cache ? cache->missed : 0;
}

bool cache_check(const event_cache_t *cache, event_id_t id)
{
    return cache && cache->ids.length > 0 &&
           bsearch(&id, cache->ids.data, cache->ids.length / sizeof id, sizeof id, compare_ids);
}

void cache_free(event_cache_t *cache)
{
    if (cache) {
        reduction_free(&cache->events);
        buffer_free(&cache->ids);
        unpacked_free(&cache->unpacked);
        free(cache);
    }
}
