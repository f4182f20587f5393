#include "cache/cache.h"

#include "base/text.h"
#include "base/thread.h"
#include "cache/database.h"

#include <stdio.h>
#include <stdlib.h>

/** Events gather for this long, so that a steady trickle costs few writes. */
#define GATHER_NS (250 * MILLISECOND_NS)

/** How often positions and counters are looked at, and a failing store is tried again. */
#define LOOK_INTERVAL_NS (500 * MILLISECOND_NS)

#define IDLE_COMMIT_INTERVAL_NS (61 * SECOND_NS)
#define STALLED_AFTER_NS (2 * SECOND_NS)

/** With this much of the ring not stored, a commit does not wait for more to gather. */
enum {
    URGENT_PERCENT = 25
};

static const char working[] = "working";

struct cache {
    struct cache_options options;
    struct ring_hold hold;
    struct thread thread;
    _Atomic bool is_idle, is_urgent;

    /* The thread's own. */
    int lock_fd;
    struct store *store; /**< NULL while the disk fails. */
    int64_t committed_ns, synced_ns;

    pthread_mutex_t lock; /**< Guards the rest. */
    pthread_cond_t wake;
    bool stopping;
    int64_t writing_since_ns; /**< NEVER between commits. */
    char failure[ERROR_MAX_BYTES], damage[ERROR_MAX_BYTES];
    const char *reported;

    /** The thread's own while it is under way. */
    struct amendment amendment;
    enum {
        AMENDMENT_NONE,
        AMENDMENT_ASKED,
        AMENDMENT_UNDER_WAY
    } amending;
    pthread_cond_t amended;
};

static void wake(struct cache *cache)
{
    pthread_mutex_lock(&cache->lock);
    pthread_cond_signal(&cache->wake);
    pthread_mutex_unlock(&cache->lock);
}

/** On the writer's thread, so the last incidences miss nothing even while the disk is stalled. */
static void on_notice(void *context)
{
    struct cache *cache = context;
    uint64_t next = cache->hold.next;

    if (!latest_follow(cache->options.sources.latest)) {
        latest_resume(cache->options.sources.latest);
    }
    if (next == UINT64_MAX) {
        return;
    }
    bool turns_urgent = !cache->is_urgent &&
                        ring_fill_percent(cache->options.writer, next) >= URGENT_PERCENT &&
                        !atomic_exchange(&cache->is_urgent, true);
    if (turns_urgent || (cache->is_idle && atomic_exchange(&cache->is_idle, false))) {
        wake(cache);
    }
}

static void keep_message(struct cache *cache, char *place, const char *message)
{
    pthread_mutex_lock(&cache->lock);
    snprintf(place, ERROR_MAX_BYTES, "%s", message);
    pthread_mutex_unlock(&cache->lock);
}

static void set_writing_since(struct cache *cache, int64_t time_ns)
{
    pthread_mutex_lock(&cache->lock);
    cache->writing_since_ns = time_ns;
    pthread_mutex_unlock(&cache->lock);
}

static int open_store(struct cache *cache)
{
    static const char *const endings[] = {"", "-wal", "-shm"};
    const struct cache_options *options = &cache->options;

    int status = store_lock(options->state_dir, &cache->lock_fd);
    if (status == 0) {
        status = store_open(options->state_dir, &options->sources, &options->limits, &cache->store);
    }
    /* On a file system with no groups the store still serves the daemon, so this may fail. */
    for (size_t i = 0; status == 0 && i < COUNT_OF(endings); i++) {
        (void)group_give(options->readers,
                         path_format("%s/" DATABASE_FILE "%s", options->state_dir, endings[i]).text,
                         0);
    }
    return status;
}

/** After a failure of the store, set it aside if it is damaged. @return 0 if a new one is open. */
static int replace_store(struct cache *cache, int status)
{
    store_close(cache->store);
    cache->store = NULL;
    if (status != YEV_EDAMAGED) {
        return status;
    }
    status = store_set_aside(cache->options.state_dir);
    if (status != 0) {
        return status;
    }
    keep_message(cache, cache->damage, yev_last_error());
    return open_store(cache);
}

static void commit(struct cache *cache, enum commit_kind kind, struct amendment *amendment)
{
    set_writing_since(cache, clock_monotonic_ns());
    int status = cache->store ? 0 : open_store(cache);
    if (status == 0) {
        status = store_commit(cache->store, kind, amendment);
    }
    if (status != 0 && (status = replace_store(cache, status)) == 0 &&
        (status = store_commit(cache->store, kind, amendment)) != 0) {
        store_close(cache->store);
        cache->store = NULL;
    }
    keep_message(cache, cache->failure, status == 0 ? "" : yev_last_error());
    set_writing_since(cache, NEVER);

    cache->committed_ns = clock_monotonic_ns();
    cache->synced_ns = kind == COMMIT_QUICK ? cache->synced_ns : cache->committed_ns;
    cache->is_urgent = false;
    ring_hold_move(cache->options.writer, &cache->hold,
                   cache->store ? store_next(cache->store) : UINT64_MAX);
}

static int64_t commit_due_ns(struct cache *cache)
{
    if (!cache->store) {
        return cache->committed_ns + LOOK_INTERVAL_NS;
    }
    /* Set before the look: an entry that the look misses then finds it set. */
    cache->is_idle = true;
    if (!store_is_behind(cache->store) && cache->synced_ns == cache->committed_ns) {
        return cache->committed_ns + IDLE_COMMIT_INTERVAL_NS;
    }
    cache->is_idle = false;
    return cache->is_urgent ? 0 : cache->synced_ns + GATHER_NS;
}

static void *run(void *argument)
{
    struct cache *cache = argument;

    pthread_mutex_lock(&cache->lock);
    while (!cache->stopping) {
        bool amends = cache->amending == AMENDMENT_ASKED;
        int64_t due_ns = amends ? 0 : commit_due_ns(cache);
        int64_t now_ns = clock_monotonic_ns();
        if (now_ns < due_ns) {
            clock_wait(&cache->wake, &cache->lock,
                       clock_earlier(due_ns, now_ns + LOOK_INTERVAL_NS));
            continue;
        }
        cache->amending = amends ? AMENDMENT_UNDER_WAY : AMENDMENT_NONE;
        pthread_mutex_unlock(&cache->lock);
        bool is_quick = now_ns < cache->synced_ns + GATHER_NS && !amends;
        commit(cache, is_quick ? COMMIT_QUICK : COMMIT_DURABLE, amends ? &cache->amendment : NULL);
        pthread_mutex_lock(&cache->lock);
        if (amends) {
            cache->amending = AMENDMENT_NONE;
            pthread_cond_signal(&cache->amended);
        }
    }
    pthread_mutex_unlock(&cache->lock);
    commit(cache, COMMIT_FINAL, NULL);
    return NULL;
}

int cache_open(const struct cache_options *options, struct cache **out)
{
    struct cache *cache = calloc(1, sizeof *cache);
    if (!cache) {
        return fail_memory();
    }
    cache->options = *options;
    cache->hold = (struct ring_hold){options->hold_ns, on_notice, cache, .name = "cache"};
    cache->lock_fd = -1;
    cache->writing_since_ns = NEVER;
    cache->committed_ns = cache->synced_ns = clock_monotonic_ns() - SECOND_NS;
    cache->reported = working;
    pthread_mutex_init(&cache->lock, NULL);
    pthread_cond_init(&cache->wake, NULL);
    pthread_cond_init(&cache->amended, NULL);

    int status = store_lock(options->state_dir, &cache->lock_fd);
    if (status != YEV_EBUSY) {
        ring_hold_add(options->writer, &cache->hold, ring_oldest(options->sources.ring));
        status = thread_start(&cache->thread, "cache", run, cache);
    }
    if (status != 0) {
        cache_close(cache);
        return status;
    }
    *out = cache;
    return 0;
}

void cache_close(struct cache *cache)
{
    if (!cache) {
        return;
    }
    thread_stop(&cache->thread, &cache->lock, &cache->wake, &cache->stopping);

    ring_hold_remove(cache->options.writer, &cache->hold);
    store_close(cache->store);
    file_close(cache->lock_fd);
    buffer_free(&cache->amendment.record);
    pthread_cond_destroy(&cache->amended);
    pthread_cond_destroy(&cache->wake);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

static int amendment_status(const struct cache *cache)
{
    if (cache->amending != AMENDMENT_NONE) {
        return fail(YEV_ETIMEDOUT, "the disk has stalled, and the event may not be amended");
    }
    if (cache->failure[0]) {
        return fail(YEV_EIO, "the cache is failing: %s", cache->failure);
    }
    if (!cache->amendment.is_found) {
        return fail(YEV_ENOENT, "that event is no longer kept");
    }
    return cache->amendment.is_wiped ? 0
                                     : fail(YEV_EBUSY, "a reader of the store keeps the old values "
                                                       "in its write-ahead log; try again");
}

int cache_amend(struct cache *cache, int64_t stamp, const struct record *record,
                int64_t deadline_ns)
{
    struct amendment *amendment = &cache->amendment;

    pthread_mutex_lock(&cache->lock);
    if (cache->amending == AMENDMENT_NONE) {
        *amendment = (struct amendment){stamp, amendment->record};
        buffer_clear(&amendment->record);
        record_copy(record, &amendment->record);
        cache->amending = amendment->record.failed ? AMENDMENT_NONE : AMENDMENT_ASKED;
        pthread_cond_signal(&cache->wake);
        while (cache->amending != AMENDMENT_NONE &&
               clock_wait(&cache->amended, &cache->lock, deadline_ns)) {
        }
    }
    int status = amendment_status(cache);
    pthread_mutex_unlock(&cache->lock);
    return status;
}

bool cache_poll(struct cache *cache, struct cache_news *news)
{
    pthread_mutex_lock(&cache->lock);
    if (cache->damage[0]) {
        news->state = "damaged";
        memcpy(news->reason, cache->damage, sizeof news->reason);
        cache->damage[0] = '\0';
        cache->reported = working; /* A second damage is news again, and a working cache is not. */
        pthread_mutex_unlock(&cache->lock);
        return true;
    }
    if (cache->writing_since_ns < clock_monotonic_ns() - STALLED_AFTER_NS) {
        news->state = "stalled";
        snprintf(news->reason, sizeof news->reason, "a write to %s has not returned",
                 cache->options.state_dir);
    } else {
        news->state = cache->failure[0] ? "failing" : working;
        memcpy(news->reason, cache->failure, sizeof news->reason);
    }
    bool is_news = !text_equal(news->state, cache->reported);
    cache->reported = news->state;
    pthread_mutex_unlock(&cache->lock);
    return is_news;
}
