#include "publisher/handle.h"

#include "base/rundir.h"
#include "base/text.h"
#include "publisher/batch.h"
#include "publisher/channel.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t setup = PTHREAD_MUTEX_INITIALIZER;
static event_publisher_t *publishers; /* Under `setup`. */

/* Changed under both locks. */
static struct path run_dir;
struct settings handle_settings;

static void before_fork(void)
{
    pthread_mutex_lock(&setup);
    channel_lock();
}

static void after_fork(void)
{
    channel_unlock();
    pthread_mutex_unlock(&setup);
}

static void after_fork_in_child(void)
{
    channel_abandon();
    batch_end(); /* It is the parent's to commit. */
    after_fork();
}

static void watch_forks(void)
{
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

static int load_model(const char *source, struct source **model)
{
    struct library *library = NULL;
    int status = 0;

    *model = NULL;
    if (handle_settings.validate) {
        status = library_open_for_client(NULL, handle_settings.yang_path.text, &library);
    }
    if (library) {
        status = source_open(library, source, model);
        library_close(library);
    }
    return status;
}

static void read_settings(void)
{
    struct settings fresh;

    settings_read(run_dir.text, &fresh);
    channel_lock();
    handle_settings = fresh;
    channel_unlock();
}

/** Follow the daemon to its new models. A handle whose model no longer loads keeps the old one. */
static bool reconfigure(void)
{
    /* Whoever holds it may be waiting for this thread to end. */
    if (pthread_mutex_trylock(&setup) != 0) {
        return false;
    }
    read_settings();
    for (event_publisher_t *publisher = publishers; publisher; publisher = publisher->next) {
        struct source *old = publisher->model;
        struct source *model;
        if (load_model(publisher->source, &model) == 0) {
            channel_lock();
            publisher->model = model;
            channel_unlock();
            source_close(old);
        }
    }
    pthread_mutex_unlock(&setup);
    return true;
}

int handle_open_channel(void)
{
    return channel_open(run_dir.text, &handle_settings, reconfigure);
}

static event_publisher_t *add_publisher(const char *source)
{
    event_publisher_t *publisher = calloc(1, sizeof *publisher + strlen(source) + 1);
    if (!publisher) {
        (void)fail_memory();
        return NULL;
    }
    memcpy(publisher->source, source, strlen(source) + 1);
    if (!publishers) {
        run_dir = path_absolute(rundir_find().text);
    }
    read_settings();

    int status =
        handle_settings.is_relay
            ? fail(YEV_EINVAL, "the yevd in %s is a relay, and takes events only from its upstream",
                   run_dir.text)
            : load_model(source, &publisher->model);
    if (status == 0) {
        channel_lock();
        status = handle_open_channel();
        channel_unlock();
    }
    if (status != 0) {
        source_close(publisher->model);
        free(publisher);
        return NULL;
    }
    publisher->next = publishers;
    publishers = publisher;
    return publisher;
}

static void remove_publisher(event_publisher_t *publisher)
{
    event_publisher_t **link = &publishers;
    while (*link != publisher) {
        link = &(*link)->next;
    }
    *link = publisher->next;
    source_close(publisher->model);
    free(publisher);
    if (!publishers) {
        batch_end();
        channel_close();
    }
}

event_publisher_t *handle_acquire(const char *source)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, watch_forks);
    pthread_mutex_lock(&setup);
    event_publisher_t *publisher = publishers;
    while (publisher && !text_equal(publisher->source, source)) {
        publisher = publisher->next;
    }
    publisher = publisher ? publisher : add_publisher(source);
    if (publisher) {
        publisher->references++;
    }
    pthread_mutex_unlock(&setup);
    return publisher;
}

bool handle_release(event_publisher_t *publisher)
{
    pthread_mutex_lock(&setup);
    if (--publisher->references == 0) {
        remove_publisher(publisher);
    }
    bool was_last = !publishers;
    pthread_mutex_unlock(&setup);
    return was_last;
}

bool handle_daemon_runs(void)
{
    return rundir_is_locked(run_dir.text, RUNDIR_BROKER_RUNS);
}
