/**
 * @file
 * The publishing half of <yev/events.h>: from a caller's parameters to an item in the outbox.
 */
#include "base/clock.h"
#include "base/text.h"
#include "base/thread.h"
#include "outbox/outbox.h"
#include "publisher/batch.h"
#include "publisher/channel.h"
#include "publisher/handle.h"
#include "record/notice.h"
#include "schema/source.h"

enum {
    DEINIT_FLUSH_MS = 2000
};

/* Under the channel's lock. */
static struct buffer record;
static struct invalid_reports reports = INVALID_REPORTS_INIT;

event_publisher_t *events_init_publisher(const char *source)
{
    if (!source || !text_is_identifier(source)) {
        error_set("the source \"%s\" is not the name of a YANG module",
                  source ? excerpt(source).text : "");
        return NULL;
    }
    int cancellation = thread_defer_cancellation();
    event_publisher_t *publisher = handle_acquire(source);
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
    if (handle_settings.event_bytes < most_bytes) {
        most_bytes = (size_t)handle_settings.event_bytes;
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

    bytes = bytes < handle_settings.ring_bytes / 4 ? bytes : handle_settings.ring_bytes / 4;
    return (struct batch_limits){bytes < BATCH_BYTES_MOST ? (size_t)bytes : BATCH_BYTES_MOST,
                                 (size_t)(handle_settings.ring_bytes / 512)};
}

static int publish(const event_publisher_t *publisher, const struct given *given, int64_t now_ns)
{
    struct batch *batch = batch_current();
    int wait_ms = publisher->wait_ms;
    int64_t deadline_ns = 0;
    uint32_t flags;
    int status = handle_open_channel();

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
    int status = handle_open_channel();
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
    int status = events_flush(publisher, handle_daemon_runs() ? DEINIT_FLUSH_MS : 0);

    if (handle_release(publisher)) {
        channel_lock();
        buffer_free(&record);
        channel_unlock();
    }
    pthread_setcancelstate(cancellation, NULL);
    return status;
}
