#include "gnmi/route.h"

#include "base/text.h"
#include "gnmi/encode.h"
#include "gnmi/rpc.h"
#include "stats/counters.h"
#include "stream/receivers.h"

#include <stdio.h>
#include <strings.h>

#define HEARTBEAT_LEAST_NS (10 * MILLISECOND_NS)
enum {
    RATE_MOST = 100000000
};

/** One path, as it is read from left to right. */
struct route {
    const struct scope *scope;
    const struct path_step *at, *end;
    struct interest *interest;
    struct path_options *options;
    bool has_filter;
    const struct filter *filter; /**< Unlike an option, it holds for this path alone. */
};

void interest_free(struct interest *interest)
{
    selection_free(&interest->events);
    buffer_free(&interest->lags);
}

bool interest_has_counters(const struct interest *interest)
{
    return interest->counters != 0 || interest->wants_every_lag || interest->lags.length > 0;
}

static bool is_wild(const char *name)
{
    return text_equal(name, "*") || text_equal(name, "...");
}

/** The name without a module before it. */
static const char *local(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

static bool next_is(const struct route *route, const char *name)
{
    return route->at < route->end && strcasecmp(local(route->at->name), name) == 0;
}

/** Only wildcards may follow what has been selected, of which @p what tells. */
static int expect_end(struct route *route, const char *what)
{
    for (; route->at < route->end; route->at++) {
        if (!is_wild(route->at->name) || route->at->key_count > 0) {
            return fail(YEV_EINVAL, "%s, so the path cannot go on to \"%s\"", what,
                        excerpt(route->at->name).text);
        }
    }
    return 0;
}

/** A limited viewer gets the same answer for a source that exists as for one that does not. */
static int refuse_source(const struct scope *scope, const char *name)
{
    struct name_list allowed = {0};

    if (!identity_is_limited(scope->viewer)) {
        return RPC_UNIMPLEMENTED;
    }
    for (const char *at = scope->viewer->rights.sources; *at; at += strlen(at) + 1) {
        name_list_add(&allowed, at);
    }
    return fail(RPC_PERMISSION_DENIED, "%s may not read \"%s\"; its sources are: %s",
                scope->viewer->name, excerpt(name).text,
                allowed.length > 0 ? allowed.text : "none");
}

static int set_count(const char *name, const char *text, uint64_t most, uint64_t *count)
{
    if (!text_to_u64(text, count) || *count == 0 || *count > most) {
        return fail(YEV_EINVAL, "%s: \"%s\" is not a whole number from 1 to %llu", name,
                    excerpt(text).text, (unsigned long long)most);
    }
    return 0;
}

static int set_receiver(struct path_options *options, const char *name)
{
    if (options->receiver[0] && !text_equal(options->receiver, name)) {
        return fail(YEV_EINVAL,
                    "a subscription is one receiver, and cannot be both \"%s\" and \"%s\"",
                    options->receiver, excerpt(name).text);
    }
    snprintf(options->receiver, sizeof options->receiver, "%s", name);
    return receiver_check_name(name);
}

static int set_filter(struct route *route, const char *query)
{
    if (route->has_filter) {
        return fail(YEV_EINVAL, "a path has one filter; join the two with AND");
    }
    route->has_filter = true;

    const struct scope *scope = route->scope;
    struct selection *events = &route->interest->events;
    int status = selection_compile(events, scope->catalog, query, &route->filter);
    if (status != 0 && identity_is_limited(scope->viewer)) {
        struct path reason = path_format("%s", yev_last_error());
        bool is_beyond = selection_compile(events, scope->whole, query, &route->filter) == 0;
        status = is_beyond ? refuse_source(scope, query) : fail(status, "%s", reason.text);
    }
    return status;
}

static int set_option(struct route *route, const event_param_t *key)
{
    struct path_options *options = route->options;

    if (text_equal(key->name, "filter")) {
        return set_filter(route, key->value);
    }
    if (text_equal(key->name, "receiver")) {
        return set_receiver(options, key->value);
    }
    if (text_equal(key->name, "from")) {
        snprintf(options->from, sizeof options->from, "%s", key->value);
        return *key->value ? 0 : fail(YEV_EINVAL, "from: it needs a cursor, a bookmark or a time");
    }
    if (text_equal(key->name, "qsize")) {
        return set_count(key->name, key->value, UINT32_MAX, &options->qsize);
    }
    if (text_equal(key->name, "raw")) {
        return set_count(key->name, key->value, UINT32_MAX, &options->raw);
    }
    if (text_equal(key->name, "usecache")) {
        options->is_live_only = strcasecmp(key->value, "false") == 0;
        return options->is_live_only || strcasecmp(key->value, "true") == 0
                   ? 0
                   : fail(YEV_EINVAL, "usecache: \"%s\" is not one of: true, false",
                          excerpt(key->value).text);
    }
    if (text_equal(key->name, "heartbeat")) {
        return text_to_duration_ns(key->value, &options->heartbeat_ns) &&
                       (options->heartbeat_ns == 0 || options->heartbeat_ns >= HEARTBEAT_LEAST_NS)
                   ? 0
                   : fail(
                         YEV_EINVAL,
                         "heartbeat: \"%s\" is not a number of seconds from 0.01 up, or 0 for none",
                         excerpt(key->value).text);
    }
    return fail(
        YEV_ENOENT,
        "\"%s\" is not one of the options: filter, from, receiver, usecache, heartbeat, qsize",
        excerpt(key->name).text);
}

/** Step over an element whose keys are options. */
static int take_options(struct route *route)
{
    const struct path_step *step = route->at++;
    int status = 0;

    for (size_t i = 0; status == 0 && i < step->key_count; i++) {
        status = set_option(route, &step->keys[i]);
    }
    return status == YEV_ENOENT ? YEV_EINVAL : status;
}

/** What a path has selected so far. */
struct pattern {
    const struct catalog_module *source; /**< NULL for any. */
    const char *tag;                     /**< NULL for any. */
};

/** Offer the tags that the pattern covers or, with @p params, their parameters. */
static void offer_names(const struct catalog *catalog, const struct pattern *pattern, bool params,
                        struct nearest *nearest)
{
    for (size_t m = 0; m < catalog->module_count; m++) {
        const struct catalog_module *module = &catalog->modules[m];
        for (size_t e = 0;
             (!pattern->source || pattern->source == module) && e < module->event_count; e++) {
            const struct catalog_event *event = &module->events[e];
            if (!params) {
                nearest_offer(nearest, event->tag);
            } else if (!pattern->tag || text_equal(pattern->tag, event->tag)) {
                for (size_t p = 0; p < event->param_count; p++) {
                    nearest_offer(nearest, event->params[p].name);
                }
            }
        }
    }
}

static bool is_found(const struct nearest *nearest)
{
    return nearest->best && text_equal(nearest->best, nearest->wanted);
}

static int set_tag(const struct catalog *catalog, struct pattern *pattern, const char *tag)
{
    struct nearest nearest = {.wanted = tag};

    if (is_wild(tag)) {
        return 0;
    }
    pattern->tag = tag;
    if (pattern->source) {
        return catalog_find_event(pattern->source, tag) ? 0 : RPC_UNIMPLEMENTED;
    }
    offer_names(catalog, pattern, false, &nearest);
    return is_found(&nearest)
               ? 0
               : fail(RPC_UNIMPLEMENTED, "no source has the tag \"%s\"; the nearest is \"%s\"",
                      excerpt(tag).text, nearest.best ? nearest.best : "");
}

static bool is_used(const struct scope *scope, const struct catalog_module *source)
{
    bool is_named = scope->model_count == 0;

    for (size_t i = 0; !is_named && i < scope->model_count; i++) {
        is_named = text_equal(scope->models[i]->name, source->name);
    }
    return is_named;
}

/** Select the pattern's events, in those sources that the request uses. */
static int add_pattern(struct route *route, const struct pattern *pattern,
                       const event_param_t *conditions, size_t count)
{
    const struct catalog *catalog = route->scope->catalog;
    bool any = false;

    if (!pattern->source && route->scope->model_count == 0) {
        selection_add_filtered(&route->interest->events, NULL, pattern->tag, conditions, count,
                               route->filter);
        return 0;
    }
    for (size_t m = 0; m < catalog->module_count; m++) {
        const struct catalog_module *module = &catalog->modules[m];
        bool is_covered = pattern->source ? pattern->source == module : module->event_count > 0;
        if (is_covered && is_used(route->scope, module)) {
            selection_add_filtered(&route->interest->events, module->name, pattern->tag, conditions,
                                   count, route->filter);
            any = true;
        }
    }
    return any ? 0 : fail(YEV_EINVAL, "use_models leaves out every source that the path covers");
}

/** Take the element that names the tag. Its keys are parameters or, failing that, options. */
static int select_tag(struct route *route, struct pattern *pattern, const char *tag)
{
    const struct path_step *step = route->at++;
    event_param_t conditions[PATH_MOST_KEYS];
    size_t count = 0;
    int status = set_tag(route->scope->catalog, pattern, tag);

    for (size_t i = 0; status == 0 && i < step->key_count; i++) {
        const event_param_t *key = &step->keys[i];
        struct nearest nearest = {.wanted = key->name};

        offer_names(route->scope->catalog, pattern, true, &nearest);
        if (is_found(&nearest)) {
            conditions[count] = *key;
            count += !text_equal(key->value, "*");
        } else if ((status = set_option(route, key)) == YEV_ENOENT) {
            status = fail(YEV_EINVAL, "%s has no parameter \"%s\"; the nearest is \"%s\"", tag,
                          excerpt(key->name).text, nearest.best ? nearest.best : "");
        }
    }
    status = status != 0 ? status : expect_end(route, "an event is sent whole");
    return status != 0 ? status : add_pattern(route, pattern, conditions, count);
}

/** Take the rest of a path whose source is known. */
static int select_in_source(struct route *route, struct pattern *pattern)
{
    /* Some models wrap their events in a container that has the module's name. */
    while (route->at < route->end && route->at->key_count == 0 &&
           ((pattern->source && text_equal(local(route->at->name), pattern->source->name)) ||
            (text_equal(route->at->name, "...") && route->at + 1 < route->end))) {
        route->at++;
    }
    if (route->at < route->end) {
        return select_tag(route, pattern, local(route->at->name));
    }
    return add_pattern(route, pattern, NULL, 0);
}

static int set_source(const struct scope *scope, struct pattern *pattern, const char *name,
                      size_t length)
{
    char copy[256];

    snprintf(copy, sizeof copy, "%.*s", (int)(length < sizeof copy ? length : sizeof copy - 1),
             name);
    pattern->source = is_wild(copy) ? NULL : catalog_find_source(scope->catalog, copy);
    return pattern->source || is_wild(copy) ? 0 : refuse_source(scope, copy);
}

static int take_rate_limit(struct route *route)
{
    int status = take_options(route);
    if (status != 0) {
        return status;
    }
    if (route->at == route->end) {
        return fail(YEV_EINVAL, "rate-limit needs a number after it, as in /events/rate-limit/100");
    }
    status = set_count("rate-limit", route->at->name, RATE_MOST, &route->options->rate);
    status = status != 0 ? status : take_options(route);
    status = status != 0 ? status : expect_end(route, "rate-limit stands beside other paths");
    return status != 0 || !route->filter ? status
                                         : add_pattern(route, &(struct pattern){0}, NULL, 0);
}

/** Take what follows `/events`. */
static int select_events(struct route *route)
{
    struct pattern pattern = {0};

    if (next_is(route, "rate-limit") && !strchr(route->at->name, ':')) {
        return take_rate_limit(route);
    }
    /* `...` stands for the source too, unless a source follows it. */
    if (route->end - route->at > 1 && next_is(route, "...") && route->at->key_count == 0 &&
        (strchr(route->at[1].name, ':') ||
         catalog_find_source(route->scope->catalog, route->at[1].name))) {
        route->at++;
    }
    if (route->at == route->end) {
        return select_in_source(route, &pattern);
    }
    const char *name = route->at->name;
    int status = set_source(route->scope, &pattern, name, strcspn(name, ":"));
    if (status != 0) {
        return status;
    }
    if (strchr(name, ':') && !(pattern.source && text_equal(local(name), pattern.source->name))) {
        return select_tag(route, &pattern, local(name));
    }
    if (text_equal(name, "...") && route->at + 1 == route->end) {
        return select_tag(route, &pattern, name);
    }
    status = take_options(route);
    return status != 0 ? status : select_in_source(route, &pattern);
}

static int select_lag(struct route *route)
{
    const struct path_step *step = route->at++;

    if (step->key_count > 1 || (step->key_count == 1 && !text_equal(step->keys[0].name, "name"))) {
        return fail(YEV_EINVAL, "the one key of /" COUNTERS_ROOT "/receiver is \"name\"");
    }
    if (step->key_count == 0 || text_equal(step->keys[0].value, "*")) {
        route->interest->wants_every_lag = true;
    } else {
        buffer_append_string(&route->interest->lags, step->keys[0].value);
    }
    route->at += next_is(route, "lag");
    return expect_end(route, "a receiver has the one leaf \"lag\"");
}

/** Take what follows `/EVENT-STATS`. */
static int select_counters(struct route *route)
{
    if (!next_is(route, "receiver") && !identity_may_count(route->scope->viewer)) {
        return refuse_source(route->scope, "/" COUNTERS_ROOT);
    }
    if (route->at == route->end || is_wild(route->at->name)) {
        route->interest->counters = (UINT64_C(1) << COUNTERS) - 1;
        route->interest->wants_every_lag = true;
        return expect_end(route, "a counter is a leaf");
    }
    if (next_is(route, "receiver")) {
        return select_lag(route);
    }
    struct nearest nearest = {.wanted = route->at->name};
    for (unsigned i = 0; i < COUNTERS; i++) {
        if (next_is(route, counter_name(i))) {
            route->interest->counters |= UINT64_C(1) << i;
            int status = take_options(route);
            return status != 0 ? status : expect_end(route, "a counter is a leaf");
        }
        nearest_offer(&nearest, counter_name(i));
    }
    return fail(RPC_UNIMPLEMENTED, "there is no counter \"%s\"; the nearest is \"%s\"",
                excerpt(nearest.wanted).text, nearest.best);
}

/** Take a path that leaves out `/events`. Its origin may be the source. */
static int select_bare(struct route *route, const char *origin)
{
    struct pattern pattern = {*origin ? catalog_find_source(route->scope->catalog, origin) : NULL};
    if (pattern.source) {
        return select_in_source(route, &pattern);
    }
    if (*origin && identity_is_limited(route->scope->viewer) &&
        catalog_find_source(route->scope->whole, origin)) {
        return refuse_source(route->scope, origin);
    }
    const char *first = route->at < route->end ? route->at->name : "";
    const struct path_step *start = route->at;
    int status = select_events(route);

    if (status == RPC_UNIMPLEMENTED && route->at == start) {
        return fail(status,
                    "a path starts with /" EVENTS_ROOT " or /" COUNTERS_ROOT ", not /%s; and %s",
                    excerpt(first).text, yev_last_error());
    }
    return status;
}

static const char *origin_of(const Gnmi__Path *prefix, const Gnmi__Path *path)
{
    return prefix && *prefix->origin ? prefix->origin : path ? path->origin : "";
}

int scope_narrow(struct scope *scope, const struct identity *viewer, struct sight *sight)
{
    scope->viewer = viewer;
    scope->whole = scope->catalog;
    scope->catalog = &sight->catalog;
    return sight_narrow(sight, scope->whole, viewer);
}

int scope_check(const struct scope *scope)
{
    const struct catalog *catalog = scope->catalog;

    if (scope->model_count > catalog->module_count) {
        return fail(YEV_EINVAL, "use_models names more models than the %zu that there are",
                    catalog->module_count);
    }
    for (size_t i = 0; i < scope->model_count; i++) {
        struct nearest nearest = {.wanted = scope->models[i]->name};
        for (size_t m = 0; m < catalog->module_count; m++) {
            nearest_offer(&nearest, catalog->modules[m].name);
        }
        if (!is_found(&nearest)) {
            error_set("use_models: there is no \"%s\"; the nearest is \"%s\"",
                      excerpt(nearest.wanted).text, nearest.best ? nearest.best : "");
            return refuse_source(scope, nearest.wanted);
        }
    }
    return 0;
}

int route_path(const struct scope *scope, const Gnmi__Path *path, struct interest *interest,
               struct path_options *options)
{
    const Gnmi__Path *prefix = scope->prefix;
    struct steps steps = {0};
    int status = steps_add_path(&steps, prefix);
    if (status != 0 || (status = steps_add_path(&steps, path)) != 0) {
        return status;
    }
    struct route route = {scope, steps.at, steps.at + steps.count, interest, options};
    bool is_under_events = prefix && strcasecmp(prefix->target, EVENTS_ROOT) == 0;

    interest->events.viewer = scope->viewer;
    if (next_is(&route, COUNTERS_ROOT)) {
        status = take_options(&route);
        status = status != 0 ? status : select_counters(&route);
        if (status == 0 && route.has_filter) {
            status = fail(YEV_EINVAL, "a filter picks events, not counters");
        }
    } else if (next_is(&route, EVENTS_ROOT) || (next_is(&route, "*") && !is_under_events)) {
        status = take_options(&route);
        status = status != 0 ? status : select_events(&route);
    } else {
        status = select_bare(&route, origin_of(prefix, path));
    }
    status = status != 0 ? status : buffer_status(&interest->lags);
    return status != 0 ? status : selection_status(&interest->events);
}

const char *route_origin(const struct scope *scope, const Gnmi__Path *path)
{
    const char *origin = origin_of(scope->prefix, path);
    return *origin && catalog_find_source(scope->catalog, origin) ? "" : origin;
}
