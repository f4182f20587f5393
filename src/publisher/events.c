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
#include "base/thread.h"
#include "outbox/outbox.h"
#include "publisher/batch.h"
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

    int status =
        settings.is_relay
            ? fail(YEV_EINVAL, "the yevd in %s is a relay, and takes events only from its upstream",
                   run_dir.text)
            : load_model(source, &publisher->model);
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
        batch_end();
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

    int cancellation = thread_defer_cancellation();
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

/** What a caller has given: an event, or with no tag, the name of a bookmark. */
struct given {
    const char *tag;
    const event_param_t *params;
    size_t count;
    const char *bookmark;
};

/** Leave it in `record`. @p flags becomes those of its item. */
static int encode(const event_publisher_t *publisher, const struct given *given, int64_t now_ns,
                  uint32_t *flags)
{
    size_t most_bytes = channel_most_bytes();
    if (settings.event_bytes < most_bytes) {
        most_bytes = (size_t)settings.event_bytes;
    }
    *flags = publisher->model || !given->tag ? 0 : OUTBOX_ITEM_UNCHECKED;
    if (!given->tag) {
        return notice_bookmark(&record, given->bookmark, now_ns);
    }
    if (!publisher->model) {
        return encode_unchecked(publisher->source, given->tag, given->params, given->count,
                                most_bytes);
    }
    const struct plan *plan = source_plan(publisher->model, given->tag);
    return plan ? plan_encode(plan, given->params, given->count, now_ns, most_bytes, &record)
                : YEV_EINVAL;
}

static int refuse(const event_publisher_t *publisher, const char *tag, int64_t now_ns)
{
    channel_count_invalid();
    if (notice_invalid_event(&reports, &record, publisher->source, tag)) {
        channel_append(&record, 0, now_ns); /* A report with no room is not a lost event. */
    }
    return YEV_EINVAL;
}

/** A batch enters the ring in one commit, so it must fit there too. */
static struct batch_limits batch_limits(void)
{
    uint64_t bytes = channel_most_bytes() + sizeof(struct outbox_item);

    bytes = bytes < settings.ring_bytes / 4 ? bytes : settings.ring_bytes / 4;
    return (struct batch_limits){bytes < BATCH_BYTES_MOST ? (size_t)bytes : BATCH_BYTES_MOST,
                                 (size_t)(settings.ring_bytes / 512)};
}

static int publish(const event_publisher_t *publisher, const struct given *given, int64_t now_ns)
{
    struct batch *batch = batch_current();
    int wait_ms = publisher->wait_ms;
    int64_t deadline_ns = 0;
    uint32_t flags;
    int status = channel_open(run_dir.text, &settings, reconfigure);

    /* Other threads use the one record buffer during a wait, so the event is then encoded anew. */
    while (status == 0 && (status = encode(publisher, given, now_ns, &flags)) == 0) {
        if (batch) {
            struct batch_limits limits = batch_limits();
            return batch_add(batch, &record, flags, now_ns, &limits);
        }
        if (channel_append(&record, flags, now_ns)) {
            return 0;
        }
        deadline_ns = deadline_ns ? deadline_ns : clock_deadline(wait_ms);
        if (wait_ms == 0 || !channel_await_room(record.length, deadline_ns)) {
            return channel_drop(1);
        }
    }
    return status == YEV_EINVAL && given->tag ? refuse(publisher, given->tag, now_ns) : status;
}

static int no_publisher(void)
{
    return fail(YEV_EINVAL, "the publisher is NULL");
}

/** Whatever fails inside a batch fails the batch. */
static int conclude(int status)
{
    if (status != 0 && batch_current()) {
        batch_fail(batch_current(), status);
    }
    return status;
}

static int lock_and_publish(const event_publisher_t *publisher, const struct given *given)
{
    if (!publisher) {
        return no_publisher();
    }
    if (!(given->tag || given->bookmark) || (!given->params && given->count > 0)) {
        return fail(YEV_EINVAL, "%s: the tag, the name or the parameters are NULL",
                    publisher->source);
    }
    int64_t now_ns = clock_wall_ns();

    int cancellation = thread_defer_cancellation();
    channel_lock();
    int status = publish(publisher, given, now_ns);
    channel_unlock();
    pthread_setcancelstate(cancellation, NULL);
    return status;
}

int event_publish(event_publisher_t *publisher, const char *tag, const event_param_t *params,
                  size_t count)
{
    return conclude(lock_and_publish(publisher, &(struct given){tag, params, count}));
}

int events_bookmark(event_publisher_t *publisher, const char *name)
{
    return conclude(lock_and_publish(publisher, &(struct given){.bookmark = name}));
}

int events_begin(event_publisher_t *publisher)
{
    return publisher ? batch_begin() : no_publisher();
}

static int no_batch(void)
{
    return fail(YEV_EINVAL, "this thread has begun no batch");
}

static int commit(const struct batch *batch, int wait_ms)
{
    if (batch->status != 0) {
        return fail(batch->status, "nothing of the batch is published: %s", batch->failure);
    }
    if (batch->count == 0) {
        return 0;
    }
    int cancellation = thread_defer_cancellation();
    channel_lock();
    int status = channel_open(run_dir.text, &settings, reconfigure);
    if (status == 0 && wait_ms != 0) {
        channel_await_room(batch->items.length - sizeof(struct outbox_item),
                           clock_deadline(wait_ms));
    }
    if (status == 0 && !channel_append_batch(&batch->items)) {
        status = channel_drop(batch->count);
    }
    channel_unlock();
    pthread_setcancelstate(cancellation, NULL);
    return status;
}

int events_commit(event_publisher_t *publisher)
{
    if (!publisher || !batch_current()) {
        return publisher ? no_batch() : no_publisher();
    }
    int status = commit(batch_current(), publisher->wait_ms);
    batch_end();
    return status;
}

int events_rollback(event_publisher_t *publisher)
{
    if (!publisher || !batch_current()) {
        return publisher ? no_batch() : no_publisher();
    }
    batch_end();
    return 0;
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
    int cancellation = thread_defer_cancellation();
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
    int cancellation = thread_defer_cancellation();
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
