#include "proxy/checker.h"

#include "base/clock.h"
#include "base/text.h"
#include "schema/source.h"

#include <stdlib.h>

/** Failures are remembered, since compiling is slow; but only so many, since names are free. */
enum {
    FAILURES_MOST = 64
};

struct model {
    struct model *next;
    char *name;
    struct source *source; /**< NULL if it does not load, and then `failure` says why. */
    char *failure;
};

struct checker {
    struct path yang_path;
    size_t event_bytes;
    struct library *library;
    struct model *models;
    size_t failures;
    struct buffer params; /**< Of event_param_t. */
};

int checker_open(const struct settings *settings, struct checker **out)
{
    *out = calloc(1, sizeof **out);
    if (!*out) {
        return fail_memory();
    }
    (*out)->yang_path = settings->yang_path;
    (*out)->event_bytes = (size_t)settings->event_bytes;
    return 0;
}

static void free_model(struct model *model)
{
    source_close(model->source);
    free(model->name);
    free(model->failure);
    free(model);
}

void checker_reload(struct checker *checker)
{
    while (checker->models) {
        struct model *model = checker->models;
        checker->models = model->next;
        free_model(model);
    }
    library_close(checker->library);
    checker->library = NULL;
    checker->failures = 0;
}

void checker_close(struct checker *checker)
{
    if (checker) {
        checker_reload(checker);
        buffer_free(&checker->params);
        free(checker);
    }
}

static const struct source *load(struct checker *checker, const char *name)
{
    const char *paths[] = {checker->yang_path.text};

    if (!checker->library && library_open(paths, COUNT_OF(paths), &checker->library) != 0) {
        return NULL;
    }
    struct model *model = calloc(1, sizeof *model);
    if (!model || !(model->name = strdup(name))) {
        free(model);
        (void)fail_memory();
        return NULL;
    }
    if (source_open(checker->library, name, &model->source) != 0 &&
        (checker->failures++ >= FAILURES_MOST || !(model->failure = strdup(yev_last_error())))) {
        free_model(model);
        return NULL;
    }
    model->next = checker->models;
    checker->models = model;
    return model->source;
}

static const struct source *find_source(struct checker *checker, const char *name)
{
    for (const struct model *model = checker->models; model; model = model->next) {
        if (text_equal(model->name, name)) {
            if (!model->source) {
                error_set("%s", model->failure);
            }
            return model->source;
        }
    }
    return load(checker, name);
}

int checker_validate(struct checker *checker, const struct record *given, int64_t time_ns,
                     struct buffer *record)
{
    const struct source *source = find_source(checker, given->source);
    const struct plan *plan = source ? source_plan(source, given->tag) : NULL;
    if (!plan) {
        return YEV_EINVAL;
    }
    struct buffer *params = &checker->params;
    struct field field;

    buffer_clear(params);
    for (const char *at = given->fields; record_next(given, &at, &field);) {
        buffer_append(params, &(event_param_t){field.name, field.value}, sizeof(event_param_t));
    }
    if (params->failed) {
        return fail_memory();
    }
    return plan_encode(plan, (const event_param_t *)params->data,
                       params->length / sizeof(event_param_t),
                       time_ns > 0 ? time_ns : clock_wall_ns(), checker->event_bytes, record);
}
