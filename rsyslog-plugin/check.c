#include "check.h"

#include "base/program.h"
#include "detector.h"
#include "report.h"
#include "ruleread.h"
#include "schema/catalog.h"

#include <stdio.h>

struct checker {
    const char *path;
    struct detector detector;
};

/** Where a group is a list of words, each can be put through its mapping now. */
static void try_words(struct checker *checker, const struct rule *rule,
                      const struct capture *capture)
{
    struct event *event = &checker->detector.event;
    struct span words = pattern_group_words(capture->pattern, capture->group);

    while (words.length > 0) {
        const char *bar = memchr(words.text, '|', words.length);
        struct span word = span_take(&words, bar ? (size_t)(bar - words.text) : words.length);
        span_skip(&words, "|");

        buffer_clear(&event->values);
        if (capture_convert(capture, word, event) != 0 ||
            plan_check_param(rule->plan, capture->name, buffer_text(&event->values)) != 0) {
            report("%s: %s: warning: \"%s\" will give no event: %s", checker->path, rule->name,
                   span_excerpt(word).text, yev_last_error());
        }
    }
}

static void find_unknown_fields(const struct checker *checker)
{
    size_t index;
    json_t *rule;
    const char *key;
    const json_t *value;

    json_array_foreach(checker->detector.json, index, rule) {
        json_object_foreach(rule, key, value) {
            if (!text_equal(key, rule_nearest_field(key).best)) {
                report("%s: rule %zu: warning: the field \"%s\" has no effect", checker->path,
                       index + 1, excerpt(key).text);
            }
        }
    }
}

static void find_missing_params(struct checker *checker, const struct rule *rule,
                                const struct catalog_event *model)
{
    for (size_t i = 0; model && i < model->param_count; i++) {
        const struct catalog_param *param = &model->params[i];
        if (param->is_required && !param->fallback && !text_equal(param->name, "timestamp") &&
            !strchr(param->name, '/') && !rule_gives(rule, param->name)) {
            report("%s: %s: nothing gives %s, which the event must have", checker->path, rule->name,
                   param->name);
            checker->detector.fault_count++;
        }
    }
}

static int look_closer(struct checker *checker, const char *source_name)
{
    const struct detector *detector = &checker->detector;
    struct catalog *catalog = NULL;

    int status = catalog_open(detector->library, &catalog);
    const struct catalog_module *source =
        status == 0 ? catalog_find_source(catalog, source_name) : NULL;
    for (size_t i = 0; source && i < detector->rule_count; i++) {
        const struct rule *rule = detector->rules[i];
        find_missing_params(checker, rule, catalog_find_event(source, rule->tag));
        for (size_t j = 0; j < rule->capture_count; j++) {
            try_words(checker, rule, &rule->captures[j]);
        }
    }
    catalog_close(catalog);
    return status;
}

static void print_success(const struct checker *checker)
{
    const struct detector *detector = &checker->detector;
    char path[ERROR_MAX_BYTES];
    size_t examples = 0;

    for (size_t i = 0; i < detector->rule_count; i++) {
        examples += json_array_size(detector->rules[i]->examples);
    }
    text_make_printable(checker->path, path, sizeof path);
    printf("%s: ok: %zu rule%s, %zu example%s\n", path, detector->rule_count,
           plural(detector->rule_count), examples, plural(examples));
}

int check(const struct options *options)
{
    struct checker checker = {.path = options->rules_path};
    struct detector *detector = &checker.detector;

    detector_open(detector, options->rules_path, options->source);
    if (detector->fault_count == 0) {
        find_unknown_fields(&checker);
    }
    if (detector->rule_count > 0 && look_closer(&checker, options->source) != 0) {
        report("%s", yev_last_error());
        detector->fault_count++;
    }
    bool is_sound = detector->fault_count == 0;
    if (is_sound) {
        print_success(&checker);
    }
    detector_close(detector);
    return is_sound ? EXIT_DONE : EXIT_BAD_INPUT;
}
