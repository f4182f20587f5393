#include "example.h"

#include "base/clock.h"
#include "explain.h"
#include "record/json.h"
#include "rulefile.h"

/** One line's way through the rules. */
struct trial {
    const struct rule *rule;
    struct log_line line;
    int64_t now_ns;
    struct event *event;
    const struct rule *taker; /* An earlier rule that takes the line, or NULL. */
    enum verdict verdict;
};

static struct record view(const struct buffer *record)
{
    return record_view(record->data, record->length);
}

/** @param wanted  NULL if the example wants no event. */
static int fail_to_agree(const struct buffer *given, const struct buffer *wanted)
{
    struct buffer text = {0};
    struct record record = view(given);

    record_params_to_json(&record, &text);
    buffer_append_text(&text, wanted ? ", not " : ", where it should give no event");
    if (wanted) {
        record = view(wanted);
        record_params_to_json(&record, &text);
    }
    error_set("the line gives %s", buffer_text(&text));
    buffer_free(&text);
    return YEV_EINVAL;
}

/** An event may be written as its parameters, or as --dry-run prints it. */
static json_t *unwrap(json_t *wanted, const struct record *given)
{
    struct buffer name = {0};

    buffer_printf(&name, "%s:%s", given->source, given->tag);
    json_t *params = json_object_get(wanted, buffer_text(&name));
    buffer_free(&name);
    return params && json_object_size(wanted) == 1 ? params : wanted;
}

/** Both pass through the model, so 4 equals "4", and a default equals leaving it out. */
static int compare(const struct trial *trial, json_t *wanted)
{
    const struct buffer *given = &trial->event->record;
    struct record given_view = view(given);
    event_param_t params[RULE_MOST_PARAMS + 1];
    size_t count = 0;
    struct buffer record = {0};

    wanted = unwrap(wanted, &given_view);
    int status = rule_file_params(wanted, params, &count, RULE_MOST_PARAMS);
    const char *time = record_find(&given_view, "timestamp");
    if (time && !json_object_get(wanted, "timestamp")) {
        params[count++] = (event_param_t){"timestamp", time};
    }
    if (status == 0) {
        status = plan_encode(trial->rule->plan, params, count, trial->now_ns,
                             trial->event->most_bytes, &record);
    }
    if (status != 0) {
        error_prefix("\"event\"");
    } else if (record.length != given->length ||
               memcmp(record.data, given->data, given->length) != 0) {
        status = fail_to_agree(given, &record);
    }
    buffer_free(&record);
    return status;
}

static int judge(const struct trial *trial, json_t *wanted)
{
    bool wants_event = !json_is_null(wanted);

    if (trial->taker) {
        return wants_event ? fail(YEV_EINVAL, "%s takes the line first", trial->taker->name) : 0;
    }
    if (trial->verdict == VERDICT_EVENT) {
        return wants_event ? compare(trial, wanted) : fail_to_agree(&trial->event->record, NULL);
    }
    if (!wants_event && trial->verdict <= VERDICT_NO_MATCH) {
        return 0;
    }
    return fail(YEV_EINVAL, "%s", explain_verdict(trial->rule, &trial->line, trial->verdict).text);
}

static int run_one(struct trial *trial, struct rule *const *earlier, size_t earlier_count,
                   json_t *example)
{
    const char *text = json_string_value(json_object_get(example, "line"));
    json_t *wanted = json_object_get(example, "event");

    if (!text || !(json_is_object(wanted) || json_is_null(wanted))) {
        return fail(YEV_EINVAL, "must be {\"line\": \"...\", \"event\": {parameters} or null}");
    }
    log_line_read(span_of(text), &trial->line);
    for (size_t i = 0; i < earlier_count && !trial->taker; i++) {
        enum verdict verdict = rule_apply(earlier[i], &trial->line, trial->now_ns, trial->event);
        trial->taker = rule_takes_line(earlier[i], verdict) ? earlier[i] : NULL;
    }
    trial->verdict = rule_apply(trial->rule, &trial->line, trial->now_ns, trial->event);
    return judge(trial, wanted);
}

int examples_run(const struct rule *rule, struct rule *const *earlier, size_t earlier_count,
                 struct event *event)
{
    size_t index;
    json_t *example;

    json_array_foreach(rule->examples, index, example) {
        struct trial trial = {.rule = rule, .now_ns = clock_wall_ns(), .event = event};
        int status = run_one(&trial, earlier, earlier_count, example);
        if (status != 0) {
            return fail_at(status, "%s: example %zu", rule->name, index + 1);
        }
    }
    return 0;
}
