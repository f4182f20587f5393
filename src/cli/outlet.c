#include "cli/outlet.h"

#include "base/clock.h"
#include "base/rundir.h"
#include "base/settings.h"
#include "base/text.h"
#include "cli/models.h"
#include "record/notice.h"
#include "schema/source.h"

#include <stdlib.h>
#include <sys/queue.h>

enum {
    MOST_FAILURES_KEPT = 256
};

/** One source. A failure to open it is kept too, so that a broken model is compiled only once. */
struct channel {
    SLIST_ENTRY(channel) link;
    event_publisher_t *publisher;
    struct source *model;
    int wait_ms;
    int status;
    char failure[ERROR_MAX_BYTES];
    char name[];
};

struct outlet {
    bool check_only;
    int timeout_ms;
    struct path run_dir;
    struct settings settings;
    struct library *library; /**< NULL until it is needed. */
    struct buffer record;

    SLIST_HEAD(, channel) channels;
    size_t failures;
    event_publisher_t *any_publisher; /**< They share an outbox, so any one flushes all. */
    bool daemon_seen; /**< It stays set, so that a file's events wait through a restart. */
    bool stalled;     /**< A wait for room ran out, and there has been none since. */
    bool unacknowledged;
    event_publisher_t *batcher; /**< The handle through which a batch was begun. */
};

int outlet_open(bool check_only, int timeout_ms, struct outlet **out)
{
    struct outlet *outlet = calloc(1, sizeof *outlet);
    if (!outlet) {
        return fail_memory();
    }
    outlet->check_only = check_only;
    outlet->timeout_ms = timeout_ms;
    outlet->run_dir = rundir_find();
    settings_read(outlet->run_dir.text, &outlet->settings);
    outlet_look_for_daemon(outlet);
    *out = outlet;
    return 0;
}

void outlet_close(struct outlet *outlet)
{
    for (struct channel *channel; (channel = SLIST_FIRST(&outlet->channels));) {
        SLIST_REMOVE_HEAD(&outlet->channels, link);
        /* Each would wait again for a daemon that is stuck. Exiting keeps the events as well. */
        if (channel->publisher && !outlet->unacknowledged) {
            events_deinit_publisher(channel->publisher);
        }
        source_close(channel->model);
        free(channel);
    }
    library_close(outlet->library);
    buffer_free(&outlet->record);
    free(outlet);
}

static bool daemon_runs(const struct outlet *outlet)
{
    return rundir_is_locked(outlet->run_dir.text, RUNDIR_BROKER_RUNS);
}

void outlet_look_for_daemon(struct outlet *outlet)
{
    outlet->daemon_seen = outlet->daemon_seen || daemon_runs(outlet);
}

static int open_model(struct outlet *outlet, struct channel *channel)
{
    int status = outlet->library ? 0 : models_open_library(&outlet->library);
    if (status == 0) {
        status = source_open(outlet->library, channel->name, &channel->model);
    }
    return status == 0 || status == YEV_ENOMEM ? status : YEV_EINVAL;
}

static int open_publisher(struct outlet *outlet, struct channel *channel)
{
    char cause[ERROR_MAX_BYTES];

    channel->publisher = events_init_publisher(channel->name);
    if (channel->publisher) {
        outlet->any_publisher = channel->publisher;
        return 0;
    }

    /* The API gives no status here. If the model loads, the fault lies with the outbox. */
    text_make_printable(yev_last_error(), cause, sizeof cause);
    int status = open_model(outlet, channel);
    return status != 0 ? status : fail(YEV_EIO, "%s", cause);
}

static int open_channel(struct outlet *outlet, const char *name, struct channel **out)
{
    size_t name_size = strlen(name) + 1;
    struct channel *channel = calloc(1, sizeof *channel + name_size);
    if (!channel) {
        return fail_memory();
    }
    memcpy(channel->name, name, name_size);

    int status = outlet->check_only ? open_model(outlet, channel) : open_publisher(outlet, channel);
    if (status != 0 && ++outlet->failures > MOST_FAILURES_KEPT) {
        source_close(channel->model);
        free(channel);
        return status;
    }
    channel->status = status;
    text_make_printable(yev_last_error(), channel->failure, sizeof channel->failure);
    SLIST_INSERT_HEAD(&outlet->channels, channel, link);
    *out = channel;
    return status;
}

static int find_channel(struct outlet *outlet, const char *name, struct channel **out)
{
    for (*out = SLIST_FIRST(&outlet->channels); *out; *out = SLIST_NEXT(*out, link)) {
        if (text_equal((*out)->name, name)) {
            return (*out)->status == 0 ? 0 : fail((*out)->status, "%s", (*out)->failure);
        }
    }
    return open_channel(outlet, name, out);
}

static int check(struct outlet *outlet, const struct source *model,
                 const struct scanned_event *event)
{
    const struct plan *plan = source_plan(model, event->tag);
    return !plan ? YEV_EINVAL
                 : plan_encode(plan, event->params, event->count, clock_wall_ns(),
                               outlet->settings.event_bytes, &outlet->record);
}

/** Say why the daemon takes no events. */
static void explain_delay(const struct outlet *outlet)
{
    if (daemon_runs(outlet)) {
        error_set("yevd did not answer within %g s", outlet->timeout_ms / 1000.0);
    } else {
        error_set("yevd is not running in %s", outlet->run_dir.text);
    }
}

static int publish(struct outlet *outlet, struct channel *channel,
                   const struct scanned_event *event)
{
    int wait_ms = outlet->daemon_seen && !outlet->stalled ? outlet->timeout_ms : 0;
    if (channel->wait_ms != wait_ms) {
        channel->wait_ms = wait_ms;
        events_set_wait(channel->publisher, wait_ms);
    }

    int status = event_publish(channel->publisher, event->tag, event->params, event->count);
    if (status == 0) {
        outlet->stalled = false;
    } else if (status == YEV_EFULL) {
        outlet->stalled = outlet->daemon_seen;
        explain_delay(outlet);
        error_prefix("the outbox is full");
    }
    return status;
}

int outlet_put(struct outlet *outlet, const struct scanned_event *event)
{
    struct channel *channel;

    int status = find_channel(outlet, event->source, &channel);
    if (status != 0) {
        return status;
    }
    return outlet->check_only ? check(outlet, channel->model, event)
                              : publish(outlet, channel, event);
}

int outlet_begin_batch(struct outlet *outlet)
{
    struct channel *channel;

    int status = find_channel(outlet, NOTICE_SOURCE, &channel);
    if (status != 0) {
        return status;
    }
    outlet->batcher = channel->publisher;
    return events_begin(outlet->batcher);
}

int outlet_end_batch(struct outlet *outlet, bool publishes)
{
    events_set_wait(outlet->batcher, outlet->daemon_seen ? outlet->timeout_ms : 0);
    return publishes ? events_commit(outlet->batcher) : events_rollback(outlet->batcher);
}

int outlet_flush(struct outlet *outlet)
{
    int wait_ms = daemon_runs(outlet) && !outlet->stalled ? outlet->timeout_ms : 0;

    if (!outlet->any_publisher || events_flush(outlet->any_publisher, wait_ms) == 0) {
        return 0;
    }
    outlet->unacknowledged = true;
    explain_delay(outlet);
    return YEV_ETIMEDOUT;
}
