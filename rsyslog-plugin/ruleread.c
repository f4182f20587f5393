#include "ruleread.h"

#include "rulefile.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_array_of_strings(const json_t *json)
{
    size_t index;
    const json_t *member;

    json_array_foreach(json, index, member) {
        if (!json_is_string(member)) {
            return false;
        }
    }
    return json_is_array(json);
}

/** A long pattern may be written as an array of its pieces. */
static int read_pattern(const json_t *json, struct pattern **out)
{
    struct buffer text = {0};
    size_t index;
    const json_t *piece;

    if (json_is_string(json)) {
        return pattern_open(json_string_value(json), out);
    }
    if (!is_array_of_strings(json)) {
        return fail(YEV_EINVAL, "must be a string, or an array of strings to join");
    }
    json_array_foreach(json, index, piece) {
        buffer_append_text(&text, json_string_value(piece));
    }
    int status = text.failed ? fail_memory() : pattern_open(buffer_text(&text), out);
    buffer_free(&text);
    return status;
}

static int add_capture(struct rule *rule, struct pattern *pattern, uint32_t group, struct span name)
{
    if (rule->capture_count == RULE_MOST_PARAMS) {
        return fail(YEV_EINVAL, "has more than the limit of %d groups", RULE_MOST_PARAMS);
    }
    char *copy = strndup(name.text, name.length);
    if (!copy) {
        return fail_memory();
    }
    rule->captures[rule->capture_count++] =
        (struct capture){.name = copy, .pattern = pattern, .group = group};
    return plan_check_param(rule->plan, copy, NULL);
}

static int read_named_groups(struct rule *rule, const json_t *json, struct pattern **pattern)
{
    int status = read_pattern(json, pattern);
    for (uint32_t group = 1; status == 0 && group <= pattern_group_count(*pattern); group++) {
        const char *name = pattern_group_name(*pattern, group);
        status = name ? add_capture(rule, *pattern, group, span_of(name)) : 0;
    }
    return status;
}

static int read_regex(struct rule *rule, json_t *json)
{
    return json ? read_named_groups(rule, json, &rule->message) : fail(YEV_EINVAL, "is missing");
}

static int read_program(struct rule *rule, json_t *json)
{
    return json ? read_named_groups(rule, json, &rule->program) : 0;
}

/** The first capture called @p name among those from @p start up to @p end. */
static struct capture *find_capture(struct capture *start, const struct capture *end,
                                    struct span name)
{
    for (; start < end; start++) {
        if (span_is(name, start->name)) {
            return start;
        }
    }
    return NULL;
}

/** The first group after @p group that has no name, or 0. */
static uint32_t next_unnamed_group(const struct pattern *pattern, uint32_t group)
{
    while (++group <= pattern_group_count(pattern)) {
        if (!pattern_group_name(pattern, group)) {
            return group;
        }
    }
    return 0;
}

/** Of `name` or `name:Lua`. */
static struct span param_name(const char *param)
{
    return (struct span){param, strcspn(param, ":")};
}

static int check_group_count(struct rule *rule, const json_t *params)
{
    size_t groups = 0;
    size_t names = 0;
    size_t index;
    const json_t *param;

    for (uint32_t group = 0; (group = next_unnamed_group(rule->message, group)) != 0;) {
        groups++;
    }
    json_array_foreach(params, index, param) {
        names += !find_capture(rule->captures, rule->captures + rule->capture_count,
                               param_name(json_string_value(param)));
    }
    if (groups != names) {
        return fail(YEV_EINVAL, "%zu parameter%s for the %zu unnamed group%s of \"regex\"%s", names,
                    names == 1 ? "" : "s", groups, groups == 1 ? "" : "s",
                    groups > names ? "; (?:...) makes a group that captures nothing" : "");
    }
    return 0;
}

/** Give the Lua of @p param, if it has any, to the captures of its name in a range. */
static int attach_script(struct capture *start, const struct capture *end, const char *param)
{
    struct span name = param_name(param);
    const char *code = param + name.length + (param[name.length] == ':');

    for (; *code && (start = find_capture(start, end, name)); start++) {
        int status = start->script ? fail(YEV_EINVAL, "is given Lua twice")
                                   : script_open(code, &start->script);
        if (status != 0) {
            return fail_at(status, "%s", start->name);
        }
    }
    return 0;
}

/** An entry that names a named group only gives it Lua. The others take the unnamed, in order. */
static int read_params(struct rule *rule, json_t *json)
{
    const struct capture *named_end = rule->captures + rule->capture_count;
    uint32_t group = 0;

    if (json && !is_array_of_strings(json)) {
        return fail(YEV_EINVAL, "must be an array of strings, each \"name\" or \"name:Lua\"");
    }
    int status = check_group_count(rule, json);
    for (size_t i = 0; status == 0 && i < json_array_size(json); i++) {
        const char *param = json_string_value(json_array_get(json, i));
        struct capture *added = rule->captures + rule->capture_count;

        if (find_capture(rule->captures, named_end, param_name(param))) {
            status = attach_script(rule->captures, named_end, param);
            continue;
        }
        group = next_unnamed_group(rule->message, group);
        status = add_capture(rule, rule->message, group, param_name(param));
        if (status == 0) {
            status = attach_script(added, added + 1, param);
        }
    }
    return status;
}

static int fail_not_captured(const struct rule *rule, const char *name)
{
    struct name_list names = {0};
    for (size_t i = 0; i < rule->capture_count; i++) {
        name_list_add(&names, rule->captures[i].name);
    }
    return fail(YEV_EINVAL, "no group captures \"%s\"; the groups give: %s", excerpt(name).text,
                names.length > 0 ? names.text : "nothing");
}

/** Call @p change on each capture called @p name, of which there must be one. */
static int change_captures(struct rule *rule, const char *name, json_t *json,
                           int (*change)(const struct rule *, struct capture *, json_t *))
{
    const struct capture *end = rule->captures + rule->capture_count;
    struct capture *capture = find_capture(rule->captures, end, span_of(name));
    int status = capture ? 0 : fail_not_captured(rule, name);

    for (; status == 0 && capture; capture = find_capture(capture + 1, end, span_of(name))) {
        status = change(rule, capture, json);
    }
    return status;
}

static int set_lowered(const struct rule *rule, struct capture *capture, json_t *json)
{
    (void)rule;
    (void)json;
    capture->is_lowered = true;
    return 0;
}

static int read_lower(struct rule *rule, json_t *json)
{
    int status = !json || is_array_of_strings(json)
                     ? 0
                     : fail(YEV_EINVAL, "must be an array of parameters' names");
    for (size_t i = 0; status == 0 && i < json_array_size(json); i++) {
        const char *name = json_string_value(json_array_get(json, i));
        status = change_captures(rule, name, NULL, set_lowered);
    }
    return status;
}

static int set_map(const struct rule *rule, struct capture *capture, json_t *map)
{
    const char *from;
    json_t *to;

    if (!json_is_object(map)) {
        return fail(YEV_EINVAL, "%s: must be an object: {\"captured text\": value}", capture->name);
    }
    json_object_foreach(map, from, to) {
        json_t *text = rule_file_string(to, from);
        if (!text || json_object_set_new(map, from, text) != 0) {
            return fail_at(YEV_EINVAL, "%s", capture->name);
        }
        if (capture->is_lowered && strpbrk(from, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")) {
            return fail(YEV_EINVAL, "%s: \"%s\" is never found, since \"lower\" comes first",
                        capture->name, excerpt(from).text);
        }
        /* What goes on to Lua need not suit the model yet. */
        if (!capture->script &&
            plan_check_param(rule->plan, capture->name, json_string_value(text)) != 0) {
            return YEV_EINVAL;
        }
    }
    capture->map = map;
    return 0;
}

static int read_map(struct rule *rule, json_t *json)
{
    const char *name;
    json_t *map;

    if (json && !json_is_object(json)) {
        return fail(YEV_EINVAL, "must be an object: {\"parameter\": {\"captured text\": value}}");
    }
    json_object_foreach(json, name, map) {
        int status = change_captures(rule, name, map, set_map);
        if (status != 0) {
            return status;
        }
    }
    return 0;
}

static int read_constants(struct rule *rule, json_t *json)
{
    const struct capture *end = rule->captures + rule->capture_count;
    int status = json ? rule_file_params(json, rule->constants, &rule->constant_count,
                                         RULE_MOST_PARAMS - rule->capture_count)
                      : 0;

    for (size_t i = 0; status == 0 && i < rule->constant_count; i++) {
        const event_param_t *constant = &rule->constants[i];
        status = find_capture(rule->captures, end, span_of(constant->name))
                     ? fail(YEV_EINVAL, "%s is also captured by a group", constant->name)
                     : plan_check_param(rule->plan, constant->name, constant->value);
    }
    return status;
}

static int read_continue(struct rule *rule, json_t *json)
{
    rule->continues = json_is_true(json);
    return !json || json_is_boolean(json) ? 0 : fail(YEV_EINVAL, "must be true or false");
}

static int read_examples(struct rule *rule, json_t *json)
{
    rule->examples = json;
    return !json || json_is_array(json) ? 0 : fail(YEV_EINVAL, "must be an array");
}

/* Each builds on those above it. A reader is given NULL for a field that is left out. */
static const struct {
    const char *key;
    int (*read)(struct rule *rule, json_t *json);
} fields[] = {
    {"tag", NULL},
    {"comment", NULL},
    {"regex", read_regex},
    {"program", read_program},
    {"params", read_params},
    {"lower", read_lower},
    {"map", read_map},
    {"constants", read_constants},
    {"continue", read_continue},
    {"examples", read_examples},
};

struct nearest rule_nearest_field(const char *key)
{
    struct nearest nearest = {.wanted = key};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        nearest_offer(&nearest, fields[i].key);
    }
    return nearest;
}

/** SONiC's plugin passes over fields that it does not know, so only a misspelling is refused. */
static int check_keys(json_t *json)
{
    const char *key;
    const json_t *value;

    json_object_foreach(json, key, value) {
        struct nearest nearest = rule_nearest_field(key);
        bool is_close = nearest.distance <= (strlen(key) > 5 ? 2 : 1);
        if (is_close && !json_object_get(json, nearest.best) &&
            !text_equal(nearest.best, "comment")) {
            return fail(YEV_EINVAL, "a rule has no field \"%s\"; did you mean \"%s\"?", key,
                        nearest.best);
        }
    }
    return 0;
}

static int read_fields(struct rule *rule, json_t *json, const struct source *source)
{
    if (!json_is_object(json)) {
        return fail(YEV_EINVAL, "must be an object: {\"tag\": ..., \"regex\": ...}");
    }
    if (check_keys(json) != 0) {
        return YEV_EINVAL;
    }
    if (!rule->tag) {
        return fail(YEV_EINVAL, "\"tag\" must be a string, the name of an event");
    }
    rule->plan = source_plan(source, rule->tag);
    if (!rule->plan) {
        return YEV_EINVAL;
    }
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const char *key = fields[i].key;
        int status = fields[i].read ? fields[i].read(rule, json_object_get(json, key)) : 0;
        if (status != 0) {
            return fail_at(status, "\"%s\"", key);
        }
    }
    rule->takes_time =
        !rule_gives(rule, "timestamp") && plan_check_param(rule->plan, "timestamp", NULL) == 0;
    return 0;
}

int rule_read(json_t *json, size_t number, const struct source *source, struct rule **out)
{
    struct rule *rule = calloc(1, sizeof *rule);
    if (!rule) {
        return fail_memory();
    }
    rule->tag = json_string_value(json_object_get(json, "tag"));
    snprintf(rule->name, sizeof rule->name, "rule %zu (%s)", number,
             rule->tag ? excerpt(rule->tag).text : "no tag");

    int status = read_fields(rule, json, source);
    if (status != 0) {
        error_prefix("%s", rule->name);
        rule_close(rule);
        return status;
    }
    *out = rule;
    return 0;
}
