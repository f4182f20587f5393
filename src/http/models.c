#include "http/models.h"

#include "base/text.h"
#include "record/json.h"
#include "schema/texts.h"

#include <stdlib.h>

/** Append @p lead, which ends in a member's name, and then its value. */
static void append_member(struct buffer *out, const char *lead, const char *text)
{
    buffer_append_text(out, lead);
    json_append_string(out, text, strlen(text));
}

static void append_event(struct buffer *out, const struct catalog_event *event)
{
    append_member(out, "{\"tag\":", event->tag);
    buffer_append_text(out, ",\"params\":[");
    for (size_t i = 0; i < event->param_count; i++) {
        append_member(out, i > 0 ? "," : "", event->params[i].name);
    }
    buffer_append_text(out, "]}");
}

static void add_text(void *context, const char *name, const struct catalog_module *module,
                     const char *text)
{
    struct http_models *models = context;
    struct buffer *index = &models->index;

    append_member(index, models->texts.length > 0 ? ",{\"name\":" : "{\"name\":", name);
    if (module) {
        append_member(index, ",\"revision\":", module->revision);
        buffer_append_text(index, ",\"events\":[");
        for (size_t i = 0; i < module->event_count; i++) {
            buffer_append_text(index, i > 0 ? "," : "");
            append_event(index, &module->events[i]);
        }
        buffer_append_byte(index, ']');
    }
    append_member(index, ",\"yang\":", text);
    buffer_append_byte(index, '}');

    buffer_append_string(&models->texts, name);
    buffer_append_string(&models->texts, text);
}

static int load(struct http_models *models, const struct library *library)
{
    int status = catalog_open(library, &models->catalog);
    if (status != 0) {
        return status;
    }
    buffer_append_text(&models->index, "{\"modules\":[");
    status = texts_visit(library, models->catalog, add_text, models);
    buffer_append_text(&models->index, "]}\n");

    status = status != 0 ? status : buffer_status(&models->index);
    return status != 0 ? status : buffer_status(&models->texts);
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

const char *http_models_find(const struct http_models *models, const char *name)
{
    struct nearest nearest = {.wanted = name};

    for (size_t at = 0; at < models->texts.length;) {
        const char *each = models->texts.data + at;
        const char *text = each + strlen(each) + 1;
        const char *rest = text_starts_with(name, each) ? name + strlen(each) : NULL;

        if (rest && (!*rest || text_equal(rest, ".yang"))) {
            return text;
        }
        nearest_offer(&nearest, each);
        at = (size_t)(text - models->texts.data) + strlen(text) + 1;
    }
    error_set("there is no module \"%s\"; the nearest is \"%s\"", excerpt(name).text,
              nearest.best ? nearest.best : "");
    return NULL;
}
