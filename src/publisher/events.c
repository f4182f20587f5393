/**
 * @file
 * The publishing half of <yev/events.h>: handles, and the models behind them.
 *
 * There are two locks. `setup` comes first, and is held for slow work such as loading a model. The
 * channel's is all that event_publish() takes, and nothing slow happens under it.
 */
#include "base/clock.h"
#include "base/rundir.h"
#include "base/text.h"
#include "outbox/outbox.h"
#include "publisher/channel.h"
#include "record/notice.h"
#include "schema/source.h"

#include <stdlib.h>

enum {
    DEINIT_FLUSH_MS = 2000
};

struct event_publisher {
    struct event_publisher *next; /**< Under `setup`. */
    size_t references;            /**< Under `setup`. */
    struct source *model;         /**< NULL if the daemon validates. Changed under both locks. */
    _Atomic int wait_ms;
    char source[];
};

static pthread_mutex_t setup = PTHREAD_MUTEX_INITIALIZER;
static event_publisher_t *publishers; /* Under `setup`. */

/* Changed under both locks. */
static struct path run_dir;
static struct settings settings;

/* Under the channel's lock. */
static struct buffer record;
static struct invalid_reports reports = INVALID_REPORTS_INIT;

/** A thread that was cancelled inside a call would end with a lock held. */
static int defer_cancellation(void)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    return state;
}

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
    if (settings.validate) {
        status = library_open_for_client(NULL, settings.yang_path.text, &library);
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
    settings = fresh;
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

    int status = load_model(source, &publisher->model);
    if (status == 0) {
        channel_lock();
        status = channel_open(run_dir.text, &settings, reconfigure);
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
        channel_close();
        buffer_free(&record);
    }
}

event_publisher_t *events_init_publisher(const char *source)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (!source || !text_is_identifier(source)) {
        error_set("the source \"%s\" is not the name of a YANG module",
                  source ? excerpt(source).text : "");
        return NULL;
    }
    pthread_once(&once, watch_forks);

    int cancellation = defer_cancellation();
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
    pthread_setcancelstate(cancellation, NULL);
    return publisher;
}

/** Write the parameters down as they are, for the daemon to validate. */
static int encode_unchecked(const char *source, const char *tag, const event_param_t *params,
                            size_t count, size_t most_bytes)
{
    size_t bytes = strlen(source) + strlen(tag) + 2;
    for (size_t i = 0; i < count && bytes <= most_bytes; i++) {
        if (!params[i].name || !params[i].value) {
            return fail(YEV_EINVAL, "%s:%s: parameter %zu has a NULL name or value", source,
                        excerpt(tag).text, i + 1);
        }
        bytes += strnlen(params[i].name, most_bytes) + strnlen(params[i].value, most_bytes) + 3;
    }
    if (bytes > most_bytes) {
        return fail(YEV_EINVAL, "%s:%s: the event is longer than the limit of %zu bytes", source,
                    excerpt(tag).text, most_bytes);
    }
    record_begin(&record, source, tag);
    for (size_t i = 0; i < count; i++) {
        record_add(&record, FIELD_STRING, params[i].name, params[i].value);
    }
    return buffer_status(&record);
}

static int encode(const event_publisher_t *publisher, const char *tag, const event_param_t *params,
                  size_t count, int64_t now_ns)
{
    size_t most_bytes = channel_most_bytes();
    if (settings.event_bytes < most_bytes) {
        most_bytes = (size_t)settings.event_bytes;
    }
    if (!publisher->model) {
        return encode_unchecked(publisher->source, tag, params, count, most_bytes);
    }
    const struct plan *plan = source_plan(publisher->model, tag);
    return plan ? plan_encode(plan, params, count, now_ns, most_bytes, &record) : YEV_EINVAL;
}

static int refuse(const event_publisher_t *publisher, const char *tag, int64_t now_ns)
{
    channel_count_invalid();
    if (notice_invalid_event(&reports, &record, publisher->source, tag)) {
        channel_append(&record, 0, now_ns); /* A report with no room is not a lost event. */
    }
    return YEV_EINVAL;
}

static int publish(const event_publisher_t *publisher, const char *tag, const event_param_t *params,
                   size_t count, int64_t now_ns)
{
    int wait_ms = publisher->wait_ms;
    int64_t deadline_ns = 0;
    int status = channel_open(run_dir.text, &settings, reconfigure);

    /* Other threads use the one record buffer during a wait, so the event is then encoded anew. */
    while (status == 0 && (status = encode(publisher, tag, params, count, now_ns)) == 0) {
        if (channel_append(&record, publisher->model ? 0 : OUTBOX_ITEM_UNCHECKED, now_ns)) {
            return 0;
        }
        deadline_ns = deadline_ns ? deadline_ns : clock_deadline(wait_ms);
        if (wait_ms == 0 || !channel_await_room(record.length, deadline_ns)) {
            return channel_drop();
        }
    }
    return status == YEV_EINVAL ? refuse(publisher, tag, now_ns) : status;
}

static int no_publisher(void)
{
    return fail(YEV_EINVAL, "the publisher is NULL");
}

int event_publish(event_publisher_t *publisher, const char *tag, const event_param_t *params,
                  size_t count)
{
    if (!publisher) {
        return no_publisher();
    }
    if (!tag || (!params && count > 0)) {
        return fail(YEV_EINVAL, "%s: the tag or the parameters are NULL", publisher->source);
    }
    int64_t now_ns = clock_wall_ns();

    int cancellation = defer_cancellation();
    channel_lock();
    int status = publish(publisher, tag, params, count, now_ns);
    channel_unlock();
    pthread_setcancelstate(cancellation, NULL);
    return status;
}

int events_set_wait(event_publisher_t *publisher, int timeout_ms)
{
    if (!publisher) {
        return no_publisher();
    }
    publisher->wait_ms = timeout_ms;
    return 0;
}

int events_flush(event_publisher_t *publisher, int timeout_ms)
{
    if (!publisher) {
        return no_publisher();
    }
    int cancellation = defer_cancellation();
    channel_lock();
    int status = channel_flush(clock_deadline(timeout_ms));
    channel_unlock();
    pthread_setcancelstate(cancellation, NULL);
    return status;
}

int events_deinit_publisher(event_publisher_t *publisher)
{
    if (!publisher) {
        return no_publisher();
    }
    int cancellation = defer_cancellation();
    bool daemon_runs = rundir_is_locked(run_dir.text, RUNDIR_BROKER_RUNS);
    int status = events_flush(publisher, daemon_runs ? DEINIT_FLUSH_MS : 0);

    pthread_mutex_lock(&setup);
    if (--publisher->references == 0) {
        remove_publisher(publisher);
    }
    pthread_mutex_unlock(&setup);
    pthread_setcancelstate(cancellation, NULL);
    return status;
}
