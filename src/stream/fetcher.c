#include "stream/fetcher.h"

#include "base/thread.h"

#include <stdlib.h>

/** With one read taking this long, those who wait are told of a gap and go on live. */
#define STALLED_AFTER_NS (10 * SECOND_NS)

/**
 * The store is closed after this long with no fetch. Connections in one process share the WAL's
 * index, so one that was opened on a read-only disk would keep the cache from ever writing again.
 */
#define LINGER_NS (200 * MILLISECOND_NS)

struct fetch {
    struct fetch *next;
    struct fetch_work work;
    enum fetch_state state;
    bool is_cancelled;
};

struct fetcher {
    struct path state_dir;
    struct archive archive;
    void (*done)(void *context);
    void *context;
    struct thread thread;

    pthread_mutex_t lock; /**< Guards the rest, and each fetch's `state` and `is_cancelled`. */
    pthread_cond_t wake;
    struct fetch *first, *last;
    int64_t reading_since_ns;
    bool stopping;
};

static void free_fetch(struct fetch *fetch)
{
    buffer_free(&fetch->work.chunk);
    free(fetch);
}

static enum fetch_state carry_out(struct fetcher *fetcher, struct fetch_work *work)
{
    int status = work->narrows
                     ? archive_narrow(&fetcher->archive, &work->bracket)
                     : archive_read(&fetcher->archive, work->after, &work->chunk, &work->trimmed);

    /* Rows that were read before a damaged one are good. */
    return status == 0 || (status == YEV_EDAMAGED && work->chunk.length > 0) ? FETCH_DONE
                                                                             : FETCH_FAILED;
}

static void await_work(struct fetcher *fetcher)
{
    int64_t deadline_ns = clock_monotonic_ns() + LINGER_NS;

    if (!fetcher->archive.database.handle) {
        pthread_cond_wait(&fetcher->wake, &fetcher->lock);
    } else if (!clock_wait(&fetcher->wake, &fetcher->lock, deadline_ns)) {
        pthread_mutex_unlock(&fetcher->lock);
        archive_close(&fetcher->archive);
        pthread_mutex_lock(&fetcher->lock);
    }
}

static void *run(void *argument)
{
    struct fetcher *fetcher = argument;

    pthread_mutex_lock(&fetcher->lock);
    while (fetcher->first || !fetcher->stopping) {
        struct fetch *fetch = fetcher->first;
        if (!fetch) {
            await_work(fetcher);
            continue;
        }
        fetcher->first = fetch->next;
        if (!fetch->is_cancelled) {
            fetcher->reading_since_ns = clock_monotonic_ns();
            pthread_mutex_unlock(&fetcher->lock);
            enum fetch_state state = carry_out(fetcher, &fetch->work);
            pthread_mutex_lock(&fetcher->lock);
            fetcher->reading_since_ns = NEVER;
            fetch->state = state;
        }
        if (fetch->is_cancelled) {
            free_fetch(fetch);
        } else {
            pthread_mutex_unlock(&fetcher->lock);
            fetcher->done(fetcher->context);
            pthread_mutex_lock(&fetcher->lock);
        }
    }
    pthread_mutex_unlock(&fetcher->lock);
    return NULL;
}

int fetcher_open(const char *state_dir, struct ledger *ledger, void (*done)(void *context),
                 void *context, struct fetcher **out)
{
    struct fetcher *fetcher = calloc(1, sizeof *fetcher);
    if (!fetcher) {
        return fail_memory();
    }
    fetcher->state_dir = path_format("%s", state_dir);
    fetcher->archive = (struct archive){fetcher->state_dir.text, ledger};
    fetcher->done = done;
    fetcher->context = context;
    fetcher->reading_since_ns = NEVER;
    pthread_mutex_init(&fetcher->lock, NULL);
    pthread_cond_init(&fetcher->wake, NULL);

    int status = done ? thread_start(&fetcher->thread, "fetcher", run, fetcher) : 0;
    if (status != 0) {
        fetcher_close(fetcher);
        return status;
    }
    *out = fetcher;
    return 0;
}

void fetcher_close(struct fetcher *fetcher)
{
    if (!fetcher) {
        return;
    }
    thread_stop(&fetcher->thread, &fetcher->lock, &fetcher->wake, &fetcher->stopping);

    archive_close(&fetcher->archive);
    pthread_cond_destroy(&fetcher->wake);
    pthread_mutex_destroy(&fetcher->lock);
    free(fetcher);
}

struct fetch *fetch_start(struct fetcher *fetcher, const struct fetch_work *work)
{
    struct fetch *fetch = calloc(1, sizeof *fetch);
    if (!fetch) {
        return NULL;
    }
    fetch->work = *work;
    fetch->work.chunk = (struct buffer){0};
    if (!fetcher->done) {
        fetch->state = carry_out(fetcher, &fetch->work);
        return fetch;
    }
    pthread_mutex_lock(&fetcher->lock);
    *(fetcher->first ? &fetcher->last->next : &fetcher->first) = fetch;
    fetcher->last = fetch;
    pthread_cond_signal(&fetcher->wake);
    pthread_mutex_unlock(&fetcher->lock);
    return fetch;
}

enum fetch_state fetch_poll(struct fetcher *fetcher, struct fetch **fetch, struct fetch_work *work)
{
    if (!*fetch) {
        return FETCH_FAILED;
    }
    pthread_mutex_lock(&fetcher->lock);
    enum fetch_state state = (*fetch)->state;
    if (state == FETCH_PENDING &&
        fetcher->reading_since_ns < clock_monotonic_ns() - STALLED_AFTER_NS) {
        state = FETCH_FAILED;
    }
    pthread_mutex_unlock(&fetcher->lock);

    if (state == FETCH_DONE) {
        buffer_free(&work->chunk);
        *work = (*fetch)->work;
        (*fetch)->work.chunk = (struct buffer){0};
    }
    if (state != FETCH_PENDING) {
        fetch_cancel(fetcher, *fetch);
        *fetch = NULL;
    }
    return state;
}

void fetch_cancel(struct fetcher *fetcher, struct fetch *fetch)
{
    if (!fetch) {
        return;
    }
    pthread_mutex_lock(&fetcher->lock);
    bool is_pending = fetch->state == FETCH_PENDING;
    fetch->is_cancelled = true; /* The thread frees one that it has yet to finish. */
    pthread_mutex_unlock(&fetcher->lock);
    if (!is_pending) {
        free_fetch(fetch);
    }
}
