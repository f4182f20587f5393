#include "redis/redis.h"

#include "base/thread.h"
#include "record/notice.h"
#include "redis/tables.h"
#include "sonic/event.h"
#include "stream/snapshot.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define FAREWELL_NS SECOND_NS

/** Redis serves its other clients between batches. */
enum {
    BATCH_EVENTS = 128
};

struct redis {
    struct redis_settings settings;
    struct redis_address address;
    struct stream stream;
    void (*say)(const char *format, ...) PRINTF_LIKE(1);
    struct thread thread;

    struct talk talk;
    int64_t confirmed;      /**< Redis has the last incidences up to this stamp. */
    struct buffer last_key; /**< The last that was written. */
    int64_t amended;        /**< The stamp of the last notice of an amendment. */
    bool is_stale;          /**< What is confirmed may have been amended since. */
    bool is_failing;

    pthread_mutex_t lock; /**< For `woken`. */
    pthread_cond_t woken;
    _Atomic int64_t stop_at_ns;
};

static void start_over(struct redis *redis)
{
    redis->confirmed = 0;
    redis->is_stale = false;
    buffer_clear(&redis->last_key);
}

/** A database that has been flushed has lost the last key with the rest. */
static int check_for_flush(struct redis *redis)
{
    if (redis->last_key.length == 0) {
        return 0;
    }
    talk_queue(&redis->talk, "EXISTS", buffer_text(&redis->last_key), NULL);
    int status = talk_finish(&redis->talk);
    if (status == 0 && redis->talk.last_number == 0) {
        start_over(redis);
    }
    return status;
}

/** @p *step becomes STEP_END with the last batch. */
static int write_batch(struct redis *redis, struct snapshot *snapshot, enum step *step)
{
    int64_t written = redis->confirmed;
    bool is_whole = true;
    struct entry entry;
    struct run run;

    for (int count = 0; count < BATCH_EVENTS && is_whole && *step != STEP_END; count++) {
        *step = snapshot_next(snapshot, &entry, &run);
        if (*step == STEP_READY && !sonic_is_unchecked(&entry.record)) {
            is_whole = tables_put_event(&redis->talk, &entry, &redis->last_key);
        }
        if (*step == STEP_READY && entry.position.stamp > redis->amended &&
            notice_is(&entry.record, NOTICE_AMENDED)) {
            redis->amended = entry.position.stamp;
            redis->is_stale = true;
        }
        written = *step == STEP_READY ? entry.position.stamp : written;
    }
    int status = talk_finish(&redis->talk);
    if (status == 0 && !is_whole) {
        status = fail_memory();
    }
    redis->confirmed = status == 0 ? written : redis->confirmed;
    return status;
}

static int write_events(struct redis *redis)
{
    if (redis->is_stale) {
        start_over(redis);
    }
    int status = check_for_flush(redis);
    struct snapshot snapshot =
        snapshot_between(redis->stream.latest, NULL, redis->confirmed, NEVER);

    for (enum step step = STEP_BUSY;
         status == 0 && step != STEP_END && clock_monotonic_ns() < redis->stop_at_ns;) {
        status = write_batch(redis, &snapshot, &step);
    }
    snapshot_free(&snapshot);
    return status;
}

static int write_database(struct redis *redis, enum redis_database database)
{
    uint64_t counters[COUNTERS];
    char number[24];

    /* Nothing follows SELECT until it is known to have worked, or it would land elsewhere. */
    snprintf(number, sizeof number, "%" PRIu64, redis->settings.databases[database]);
    talk_queue(&redis->talk, "SELECT", number, NULL);
    int status = talk_finish(&redis->talk);

    if (status == 0 && database == REDIS_EVENTS_DB) {
        status = write_events(redis);
    } else if (status == 0) {
        struct position head = ring_head(redis->stream.ring).position;
        counters_read(redis->stream.ledger, &head, counters);
        (database == REDIS_STATE_DB ? tables_put_stats : tables_put_sonic_counters)(&redis->talk,
                                                                                    counters);
        status = talk_finish(&redis->talk);
    }
    return status == YEV_EINVAL ? fail_at(status, "database %s", number) : status;
}

static int write_all(struct redis *redis)
{
    int status = 0;

    if (!redis->talk.context) {
        start_over(redis); /* It may have restarted, with nothing or from an old dump. */
        status = talk_connect(&redis->talk, &redis->address);
    }
    /* A database that refuses keeps no other from being written. */
    for (unsigned database = 0; database < REDIS_DATABASES && redis->talk.context; database++) {
        int result = write_database(redis, database);
        status = result != 0 ? result : status;
    }
    return status;
}

static void run_round(struct redis *redis)
{
    bool is_failing = write_all(redis) != 0;

    if (is_failing && !redis->is_failing) {
        redis->say("the mirror in Redis at %s is falling behind: %s", redis->settings.address.text,
                   yev_last_error());
    } else if (!is_failing && redis->is_failing) {
        redis->say("the mirror in Redis at %s has caught up", redis->settings.address.text);
    }
    redis->is_failing = is_failing;
}

/** @return false if it is to stop. */
static bool rest(struct redis *redis)
{
    int64_t deadline_ns = clock_monotonic_ns() + redis->settings.interval_ns;

    pthread_mutex_lock(&redis->lock);
    while (redis->stop_at_ns == NEVER && clock_wait(&redis->woken, &redis->lock, deadline_ns)) {
    }
    pthread_mutex_unlock(&redis->lock);
    return redis->stop_at_ns == NEVER;
}

static void *run(void *argument)
{
    struct redis *redis = argument;

    do {
        run_round(redis);
    } while (rest(redis));
    if (redis->talk.context) {
        run_round(redis);
    }
    return NULL;
}

int redis_open(const struct redis_settings *settings, const struct stream *stream,
               void (*say)(const char *format, ...) PRINTF_LIKE(1), struct redis **out)
{
    struct redis *redis = malloc(sizeof *redis);
    if (!redis) {
        return fail_memory();
    }
    *redis = (struct redis){*settings, .stream = *stream, .say = say, .stop_at_ns = NEVER};
    pthread_mutex_init(&redis->lock, NULL);
    pthread_cond_init(&redis->woken, NULL);

    int status = redis_address_parse(settings->address.text, &redis->address);
    if (status == 0) {
        status = thread_start(&redis->thread, "redis", run, redis);
    }
    if (status != 0) {
        redis_close(redis);
        return status;
    }
    *out = redis;
    return 0;
}

void redis_close(struct redis *redis)
{
    if (!redis) {
        return;
    }
    pthread_mutex_lock(&redis->lock);
    redis->stop_at_ns = clock_monotonic_ns() + FAREWELL_NS;
    pthread_cond_signal(&redis->woken);
    pthread_mutex_unlock(&redis->lock);
    thread_join(&redis->thread);

    talk_close(&redis->talk);
    buffer_free(&redis->last_key);
    pthread_cond_destroy(&redis->woken);
    pthread_mutex_destroy(&redis->lock);
    free(redis);
}
