#include "http/models.h"

#include "base/text.h"
#include "record/json.h"
#include "schema/texts.h"

#include <stdlib.h>

static void append_event(struct buffer *out, const struct catalog_event *event)
{
    json_append_after(out, "{\"tag\":", event->tag);
    buffer_append_text(out, ",\"params\":[");
    for (size_t i = 0; i < event->param_count; i++) {
        json_append_after(out, i > 0 ? "," : "", event->params[i].name);
    }
    buffer_append_text(out, "]}");
}

static void add_text(void *context, const char *name, const struct catalog_module *module,
                     const char *text)
{
    struct http_models *models = context;

    (void)module;
    buffer_append_string(&models->texts, name);
    buffer_append_string(&models->texts, text);
}

/** One module or submodule, among those that a client sees. */
struct model {
    const char *name, *text;
    const struct catalog_module *module; /**< NULL for a submodule. */
};

static const struct catalog_module *find_module(const struct catalog *catalog, const char *name,
                                                size_t length)
{
    for (size_t i = 0; i < catalog->module_count; i++) {
        const struct catalog_module *module = &catalog->modules[i];
        if (strlen(module->name) == length && memcmp(module->name, name, length) == 0) {
            return module;
        }
    }
    return NULL;
}

/** If the words also stand in a comment, a submodule is at worst hidden when it need not be. */
static bool belongs_to_one_of(const struct catalog *catalog, const char *text)
{
    static const char keyword[] = "belongs-to";
    bool belongs = false;

    for (const char *at = text; (at = strstr(at, keyword));) {
        at += strlen(keyword);
        at += strspn(at, " \t\n\"'");
        if (!(belongs = find_module(catalog, at, strcspn(at, " \t\n\"'{")))) {
            break;
        }
    }
    return belongs;
}

/** Read the next from @p *at, which starts as 0. @return false after the last. */
static bool next_model(const struct http_models *models, const struct catalog *seen, size_t *at,
                       struct model *model)
{
    while (*at < models->texts.length) {
        const char *name = models->texts.data + *at;

        *model =
            (struct model){name, name + strlen(name) + 1, find_module(seen, name, strlen(name))};
        *at = (size_t)(model->text - models->texts.data) + strlen(model->text) + 1;
        if (model->module || seen->module_count == models->catalog->module_count ||
            (!find_module(models->catalog, name, strlen(name)) &&
             belongs_to_one_of(seen, model->text))) {
            return true;
        }
    }
    return false;
}

void http_models_list(const struct http_models *models, const struct catalog *seen,
                      struct buffer *out)
{
    const char *lead = "{\"name\":";
    struct model model;

    buffer_append_text(out, "{\"modules\":[");
    for (size_t at = 0; next_model(models, seen, &at, &model); lead = ",{\"name\":") {
        json_append_after(out, lead, model.name);
        if (model.module) {
            json_append_after(out, ",\"revision\":", model.module->revision);
            buffer_append_text(out, ",\"events\":[");
            for (size_t i = 0; i < model.module->event_count; i++) {
                buffer_append_text(out, i > 0 ? "," : "");
                append_event(out, &model.module->events[i]);
            }
            buffer_append_byte(out, ']');
        }
        json_append_after(out, ",\"yang\":", model.text);
        buffer_append_byte(out, '}');
    }
    buffer_append_text(out, "]}\n");
}

static int load(struct http_models *models, const struct library *library)
{
    int status = catalog_open(library, &models->catalog);
    if (status != 0) {
        return status;
    }
    status = texts_visit(library, models->catalog, add_text, models);
    if (status != 0 || (status = buffer_status(&models->texts)) != 0) {
        return status;
    }
    http_models_list(models, models->catalog, &models->index);
    return buffer_status(&models->index);
}

static void destroy(struct http_models *models)
{
    catalog_close(models->catalog);
    buffer_free(&models->index);
    buffer_free(&models->texts);
    free(models);
}

int http_models_open(const char *yang_path, struct http_models **out)
{
    struct http_models *models = calloc(1, sizeof *models);
    struct library *library;

    if (!models) {
        return fail_memory();
    }
    int status = library_open(&yang_path, 1, &library);
    if (status == 0) {
        status = load(models, library);
        library_close(library);
    }
    if (status != 0) {
        destroy(models);
        return status;
    }
    *out = http_models_hold(models);
    return 0;
}

struct http_models *http_models_hold(struct http_models *models)
{
    models->holders++;
    return models;
}

void http_models_release(struct http_models *models)
{
    if (models && --models->holders == 0) {
        destroy(models);
    }
}

const char *http_models_find(const struct http_models *models, const struct catalog *seen,
                             const char *name)
{
    struct nearest nearest = {.wanted = name};
    struct model model;

    for (size_t at = 0; next_model(models, seen, &at, &model);) {
        const char *rest = text_starts_with(name, model.name) ? name + strlen(model.name) : NULL;

        if (rest && (!*rest || text_equal(rest, ".yang"))) {
            return model.text;
        }
        nearest_offer(&nearest, model.name);
    }
    error_set("there is no module \"%s\"; the nearest is \"%s\"", excerpt(name).text,
              nearest.best ? nearest.best : "");
    return NULL;
}
