#include "schema/hush.h"

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static unsigned hushed_threads; /* Under the mutex. */
static uint32_t host_options;   /* Under the mutex. */

static uint32_t hushed_options(void)
{
    return (host_options & ~(uint32_t)LY_LOLOG) | LY_LOSTORE;
}

static void restore_host_options(void)
{
    uint32_t found = ly_log_options(host_options);
    if (found != hushed_options()) {
        ly_log_options(found); /* The host has made a new choice meanwhile. */
    }
}

/** The threads that were hushed do not exist in a child. */
static void reset_in_child(void)
{
    pthread_mutex_init(&mutex, NULL);
    if (hushed_threads > 0) {
        hushed_threads = 0;
        restore_host_options();
    }
}

static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, reset_in_child);
}

void hush_begin(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    static uint32_t store_all = LY_LOSTORE;

    pthread_once(&once, watch_forks);
    pthread_mutex_lock(&mutex);
    if (hushed_threads++ == 0) {
        host_options = ly_log_options(LY_LOSTORE_LAST);
        ly_log_options(hushed_options());
    }
    pthread_mutex_unlock(&mutex);
    ly_temp_log_options(&store_all);
}

const struct ly_err_item *hush_error(const struct ly_ctx *context)
{
    const struct ly_err_item *item = ly_err_first(context);
    while (item && item->level != LY_LLERR) {
        item = item->next;
    }
    return item;
}

void hush_end(struct ly_ctx *context)
{
    if (context) {
        ly_err_clean(context, NULL);
    }
    ly_temp_log_options(NULL);
    pthread_mutex_lock(&mutex);
    if (--hushed_threads == 0) {
        restore_host_options();
    }
    pthread_mutex_unlock(&mutex);
}
