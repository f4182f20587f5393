#include "cli/amend.h"

#include "base/text.h"
#include "cli/models.h"
#include "schema/source.h"

static bool is_changed(const char *name, const event_param_t *changes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (text_equal(changes[i].name, name)) {
            return true;
        }
    }
    return false;
}

/** Append the parameters of the new event, as event_param_t. */
static int merge(const struct record *old, const event_param_t *changes, size_t count,
                 struct buffer *params)
{
    struct field field;

    for (const char *at = old->fields; record_next(old, &at, &field);) {
        if (!is_changed(field.name, changes, count)) {
            buffer_append(params, &(event_param_t){field.name, field.value}, sizeof *changes);
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (changes[i].value) {
            buffer_append(params, &changes[i], sizeof *changes);
        } else if (!record_find(old, changes[i].name)) {
            return fail(YEV_EINVAL, "the event has no \"%s\" to remove",
                        excerpt(changes[i].name).text);
        }
    }
    return buffer_status(params);
}

int amend_record(const struct record *old, const event_param_t *changes, size_t count,
                 int64_t stamp, size_t most_bytes, struct buffer *out)
{
    struct buffer params = {0};
    struct library *library = NULL;
    struct source *source = NULL;

    int status = merge(old, changes, count, &params);
    if (status == 0) {
        status = models_open_library(&library);
    }
    if (status == 0) {
        status = source_open(library, old->source, &source);
    }
    if (status == 0) {
        const struct plan *plan = source_plan(source, old->tag);
        status = !plan ? YEV_EINVAL
                       : plan_encode(plan, (const event_param_t *)params.data,
                                     params.length / sizeof *changes, stamp, most_bytes, out);
    }
    source_close(source);
    library_close(library);
    buffer_free(&params);
    return status;
}
