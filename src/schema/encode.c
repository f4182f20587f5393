#include "base/text.h"
#include "schema/quick.h"
#include "schema/tree.h"

static int refuse_size(const event_param_t *params, size_t count, size_t most_bytes)
{
    const char *name = NULL;
    size_t longest = 0;

    for (size_t i = 0; i < count; i++) {
        size_t length = strnlen(params[i].value, most_bytes);
        if (!name || length > longest) {
            name = params[i].name;
            longest = length;
        }
    }
    error_set("the event is longer than the limit of %zu bytes", most_bytes);
    if (name) {
        error_set("%s; its longest value is that of %s, with %zu bytes%s", yev_last_error(),
                  excerpt(name).text, longest, longest == most_bytes ? " or more" : "");
    }
    return YEV_EINVAL;
}

/** Refuse what is not text or cannot fit, having read little more than the limit. */
static int admit(const struct plan *plan, const event_param_t *params, size_t count,
                 size_t most_bytes)
{
    size_t bytes = plan->head_length;

    if (count > 0 && !params) {
        return fail(YEV_EINVAL, "the parameters are NULL, but their count is %zu", count);
    }
    for (size_t i = 0; i < count; i++) {
        if (!params[i].name) {
            return fail(YEV_EINVAL, "the name of parameter %zu is NULL", i + 1);
        }
        if (!params[i].value) {
            return fail(YEV_EINVAL, "%s: its value is NULL", excerpt(params[i].name).text);
        }
        /* A field also has its traits and two NULs. */
        bytes += 3 + strnlen(params[i].name, most_bytes) + strnlen(params[i].value, most_bytes);
        if (bytes > most_bytes) {
            return refuse_size(params, i + 1, most_bytes);
        }
    }
    return 0;
}

static int encode(const struct plan *plan, const event_param_t *params, size_t count,
                  int64_t now_ns, size_t most_bytes, struct buffer *record)
{
    buffer_clear(record);
    int status = admit(plan, params, count, most_bytes);
    if (status != 0) {
        return status;
    }
    buffer_append(record, plan->head, plan->head_length);
    status = plan->needs_tree ? tree_encode(plan, params, count, now_ns, record)
                              : quick_encode(plan, params, count, now_ns, record);
    if (status != 0) {
        return status;
    }
    return record->length > most_bytes ? refuse_size(params, count, most_bytes)
                                       : buffer_status(record);
}

static int name_event(const struct plan *plan, int status)
{
    return status == 0 ? 0 : fail_at(status, "%s:%s", plan->source, plan->tag);
}

int plan_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                size_t most_bytes, struct buffer *record)
{
    return name_event(plan, encode(plan, params, count, now_ns, most_bytes, record));
}

int plan_check_param(const struct plan *plan, const char *name, const char *value)
{
    const struct param *param = plan_find_param(plan, name);
    struct buffer canonical = {0};
    int status = param ? 0 : YEV_EINVAL;

    if (param && value && !param_append_value(param, value, &canonical)) {
        status = param_refuse_value(param, name, value);
    }
    buffer_free(&canonical);
    return name_event(plan, status);
}
