#include "gnmi/request.h"

#include "gnmi/all.h"
#include "gnmi/rpc.h"

#include <stdio.h>
#include <stdlib.h>

/** Counters on change are looked at this often. */
#define LOOK_INTERVAL_NS (100 * MILLISECOND_NS)

/** The specification makes this the interval of a sample that names none, too. */
#define INTERVAL_LEAST_NS (10 * MILLISECOND_NS)

/** A rate limit lets this many seconds' worth wait before repeats are suppressed. */
enum {
    RATE_LIMIT_QUEUE_SECONDS = 10
};

/** The reading of one list. */
struct reading {
    struct request *request;
    struct scope scope;
    const Gnmi__SubscriptionList *list;
    const GnmiExt__History *history;
};

void request_free(struct request *request)
{
    for (size_t i = 0; i < request->topic_count; i++) {
        interest_free(&request->topics[i].interest);
        told_free(&request->topics[i].told);
    }
    free(request->topics);
    selection_free(&request->live);
    interest_free(&request->initial);
    style_free(&request->style);
}

static int route(const struct reading *reading, const Gnmi__Subscription *entry,
                 struct interest *interest)
{
    return route_path(&reading->scope, entry->path, interest, &reading->request->options);
}

/** Add the entry's path to the topic with the schedule of @p wanted. */
static int add_to_topic(const struct reading *reading, const Gnmi__Subscription *entry,
                        struct topic wanted)
{
    struct request *request = reading->request;
    size_t at = 0;

    while (at < request->topic_count && (request->topics[at].interval_ns != wanted.interval_ns ||
                                         request->topics[at].repeat_ns != wanted.repeat_ns ||
                                         request->topics[at].is_heartbeat != wanted.is_heartbeat)) {
        at++;
    }
    if (at == REQUEST_MOST_TOPICS) {
        return fail(RPC_RESOURCE_EXHAUSTED, "a subscription has at most %d different intervals",
                    REQUEST_MOST_TOPICS);
    }
    if (at == request->topic_count) {
        struct topic *topics = reallocarray(request->topics, at + 1, sizeof *topics);
        if (!topics) {
            return fail_memory();
        }
        request->topics = topics;
        request->topics[request->topic_count++] = wanted;
    }
    return route(reading, entry, &request->topics[at].interest);
}

static int read_interval(const char *name, uint64_t given_ns, int64_t *interval_ns)
{
    if (given_ns != 0 && given_ns < INTERVAL_LEAST_NS) {
        return fail(RPC_INVALID_ARGUMENT,
                    "%s is in nanoseconds, and the least is %lld (10 ms), not %llu", name,
                    (long long)INTERVAL_LEAST_NS, (unsigned long long)given_ns);
    }
    *interval_ns = given_ns < NEVER ? (int64_t)given_ns : NEVER;
    return 0;
}

static int add_sample(const struct reading *reading, const Gnmi__Subscription *entry,
                      int64_t heartbeat_ns)
{
    int64_t interval_ns = 0;
    int status = read_interval("sample_interval", entry->sample_interval, &interval_ns);

    interval_ns = interval_ns > 0 ? interval_ns : INTERVAL_LEAST_NS;
    return status != 0
               ? status
               : add_to_topic(reading, entry,
                              entry->suppress_redundant ? (struct topic){interval_ns, heartbeat_ns}
                                                        : (struct topic){0, interval_ns});
}

static int add_streamed(const struct reading *reading, const Gnmi__Subscription *entry,
                        bool is_counters)
{
    struct request *request = reading->request;
    int64_t heartbeat_ns = 0;
    int status = read_interval("heartbeat_interval", entry->heartbeat_interval, &heartbeat_ns);
    if (status != 0) {
        return status;
    }
    if (entry->mode == GNMI__SUBSCRIPTION_MODE__SAMPLE) {
        return add_sample(reading, entry, heartbeat_ns);
    }
    if (entry->mode != GNMI__SUBSCRIPTION_MODE__ON_CHANGE &&
        entry->mode != GNMI__SUBSCRIPTION_MODE__TARGET_DEFINED) {
        return fail(RPC_INVALID_ARGUMENT,
                    "a path's mode is one of: TARGET_DEFINED, ON_CHANGE, SAMPLE");
    }
    if (is_counters) {
        return add_to_topic(reading, entry, (struct topic){LOOK_INTERVAL_NS, heartbeat_ns});
    }
    struct interest live = {.events = request->live};
    status = route(reading, entry, &live);
    request->live = live.events;
    if (status == 0 && heartbeat_ns > 0) {
        status =
            add_to_topic(reading, entry, (struct topic){0, heartbeat_ns, .is_heartbeat = true});
    }
    return status;
}

static int add_entry(const struct reading *reading, const Gnmi__Subscription *entry)
{
    struct request *request = reading->request;
    struct interest alone = {0};

    int status = route(reading, entry, &alone);
    bool is_counters = interest_has_counters(&alone);
    bool is_nothing = !is_counters && selection_is_empty(&alone.events);
    interest_free(&alone);
    if (status != 0 || is_nothing) {
        return status;
    }
    status = route(reading, entry, &request->initial);
    if (status == 0 && request->mode == GNMI__SUBSCRIPTION_LIST__MODE__STREAM) {
        status = add_streamed(reading, entry, is_counters);
    }
    return status;
}

static int read_history(struct request *request, const GnmiExt__History *history)
{
    struct feed_options *feed = &request->feed;

    if (history->request_case == GNMI_EXT__HISTORY__REQUEST_SNAPSHOT_TIME) {
        if (request->mode != GNMI__SUBSCRIPTION_LIST__MODE__ONCE || history->snapshot_time < 0) {
            return fail(RPC_INVALID_ARGUMENT,
                        "a History snapshot needs the mode ONCE and a time after 1970");
        }
        feed->kind = FEED_SNAPSHOT;
        feed->end = clock_earlier(history->snapshot_time, STAMP_MOST) + 1;
        request->live = request->initial.events;
        request->initial.events = (struct selection){0};
    } else if (history->request_case == GNMI_EXT__HISTORY__REQUEST_RANGE) {
        feed->kind = FEED_RANGE;
        feed->start = clock_earlier(clock_later(history->range->start, 0), STAMP_MOST);
        feed->end = history->range->end == 0 || history->range->end > STAMP_MOST
                        ? NEVER
                        : history->range->end;
        if (request->mode != GNMI__SUBSCRIPTION_LIST__MODE__STREAM || feed->start > feed->end) {
            return fail(
                RPC_INVALID_ARGUMENT,
                "a History range needs the mode STREAM, and a start that is not after its end");
        }
    } else {
        return fail(RPC_INVALID_ARGUMENT, "History has neither a snapshot time nor a range");
    }
    if (selection_is_empty(&request->live)) {
        return fail(RPC_UNIMPLEMENTED,
                    "History is kept of events on change, not of samples or counters");
    }
    return 0;
}

/** `[from=…]` is a History range with no end, whose start the subscription looks up. */
static int read_from(struct request *request)
{
    if (request->feed.kind != FEED_FOLLOW ||
        request->mode != GNMI__SUBSCRIPTION_LIST__MODE__STREAM ||
        selection_is_empty(&request->live) || request->options.is_live_only) {
        return fail(RPC_INVALID_ARGUMENT, "from: it goes with a STREAM of events on change, and "
                                          "not with History or usecache=false");
    }
    request->feed.kind = FEED_RANGE;
    return 0;
}

/** A stream that promises each event once repeats none, so its heartbeats are only notices. */
static void drop_repeats(struct request *request)
{
    for (size_t i = 0; i < request->topic_count; i++) {
        struct topic *topic = &request->topics[i];
        if (topic->is_heartbeat) {
            int64_t *heartbeat_ns = &request->options.heartbeat_ns;
            *heartbeat_ns = *heartbeat_ns > 0 ? clock_earlier(*heartbeat_ns, topic->repeat_ns)
                                              : topic->repeat_ns;
            topic->repeat_ns = 0;
        }
    }
}

/** Settle what kind of subscription it is, now that all of its paths are known. */
static void settle(const struct reading *reading)
{
    struct request *request = reading->request;
    struct path_options *options = &request->options;
    bool replays = request->feed.kind != FEED_FOLLOW;
    bool is_followed = request->mode == GNMI__SUBSCRIPTION_LIST__MODE__STREAM &&
                       !selection_is_empty(&request->live) && !options->is_live_only;

    if (!is_followed) {
        options->receiver[0] = '\0';
    } else if (!options->receiver[0] && request->live.is_everything && !replays) {
        snprintf(options->receiver, sizeof options->receiver, MAIN_RECEIVER);
    }
    if (options->receiver[0] || replays ||
        (options->is_live_only && request->mode == GNMI__SUBSCRIPTION_LIST__MODE__STREAM)) {
        selection_free(&request->initial.events);
        drop_repeats(request);
    }
    request->reports_first = !reading->list->updates_only;
    request->feed.selection = &request->live;
    request->feed.qsize =
        options->qsize > 0 ? options->qsize : options->rate * RATE_LIMIT_QUEUE_SECONDS;
}

/** A relay's stream is the entries as they are, from a place that the relay itself keeps. */
static int check_raw(const struct request *request)
{
    const struct path_options *options = &request->options;

    return request->feed.kind == FEED_RANGE && request->feed.qsize == 0 && !options->receiver[0] &&
                   request->topic_count == 0
               ? 0
               : fail(RPC_INVALID_ARGUMENT, "raw: it goes with a History range of events, and not "
                                            "with a receiver, qsize, a rate limit or an interval");
}

static int read_list(struct reading reading, const Gnmi__SubscribeRequest *message)
{
    struct request *request = reading.request;
    const Gnmi__SubscriptionList *list = reading.list;

    if (list->n_subscription == 0 || list->n_subscription > REQUEST_MOST_PATHS) {
        return fail(RPC_INVALID_ARGUMENT, "a subscription has from 1 to %d paths, such as /events",
                    REQUEST_MOST_PATHS);
    }
    if ((unsigned)list->mode > GNMI__SUBSCRIPTION_LIST__MODE__POLL) {
        return fail(RPC_INVALID_ARGUMENT, "the mode is one of: STREAM, ONCE, POLL");
    }
    bool is_all = all_is_asked_for(list);
    int status = is_all ? all_read(list, &request->style, &request->options)
                        : style_init(&request->style, list->encoding,
                                     list->prefix ? list->prefix->target : "",
                                     route_origin(&reading.scope, list->subscription[0]->path));
    status = status != 0 ? status : scope_check(&reading.scope);
    for (size_t i = 0; status == 0 && !is_all && i < list->n_subscription; i++) {
        status = add_entry(&reading, list->subscription[i]);
    }
    /* `all` is everything, and so is a rate limit with nothing beside it. */
    if (status == 0 && selection_is_empty(&request->initial.events) &&
        !interest_has_counters(&request->initial)) {
        Gnmi__Subscription everything = *list->subscription[0];
        everything.path = NULL;
        reading.scope.prefix = NULL;
        status = add_entry(&reading, &everything);
    }
    for (size_t i = 0; status == 0 && i < message->n_extension; i++) {
        if (message->extension[i]->ext_case == GNMI_EXT__EXTENSION__EXT_HISTORY &&
            !reading.history) {
            reading.history = message->extension[i]->history;
            status = read_history(request, reading.history);
        }
    }
    if (status == 0 && request->options.from[0]) {
        status = read_from(request);
    }
    if (status == 0) {
        settle(&reading);
    }
    return status == 0 && request->options.raw > 0 ? check_raw(request) : status;
}

int request_read(struct request *request, const struct catalog *catalog,
                 const struct identity *viewer, const Gnmi__SubscribeRequest *message)
{
    const Gnmi__SubscriptionList *list = message->subscribe;
    struct reading reading = {
        request, {catalog, list->prefix, list->use_models, list->n_use_models}, list};
    struct sight sight = {0};

    *request = (struct request){.mode = list->mode, .feed.end = NEVER};
    int status = scope_narrow(&reading.scope, viewer, &sight);
    status = status != 0 ? status : read_list(reading, message);
    sight_free(&sight);
    return status;
}
