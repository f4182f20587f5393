#include "gnmi/route.h"

#include "base/text.h"
#include "gnmi/encode.h"
#include "gnmi/rpc.h"
#include "stats/counters.h"

#include <stdio.h>
#include <strings.h>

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
        status = is_beyond ? scope_refuse(scope, query) : fail(status, "%s", reason.text);
    }
    return status;
}

static int set_option(struct route *route, const event_param_t *key)
{
    return text_equal(key->name, "filter") ? set_filter(route, key->value)
                                           : path_options_set(route->options, key);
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
    return nearest_is_exact(&nearest)
               ? 0
               : fail(RPC_UNIMPLEMENTED, "no source has the tag \"%s\"; the nearest is \"%s\"",
                      excerpt(tag).text, nearest.best ? nearest.best : "");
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
        if (is_covered && scope_uses(route->scope, module)) {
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
        if (nearest_is_exact(&nearest)) {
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
    return pattern->source || is_wild(copy) ? 0 : scope_refuse(scope, copy);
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
    status = path_options_set_rate(route->options, route->at->name);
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
        return scope_refuse(route->scope, "/" COUNTERS_ROOT);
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
        return scope_refuse(route->scope, origin);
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
