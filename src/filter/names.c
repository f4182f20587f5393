#include "filter/names.h"

#include "base/error.h"
#include "base/text.h"

/** The next character of a name that is not part of a list entry's number. */
static const char *skip_entry(const char *name)
{
    const char *end = *name == '[' ? strchr(name, ']') : NULL;
    return end ? end + 1 : name;
}

bool names_agree(const char *wanted, const char *name)
{
    for (; *wanted && *wanted == *name; wanted++) {
        name = skip_entry(name + 1);
    }
    return *wanted == *name;
}

static struct excerpt as_in_query(const char *name)
{
    struct excerpt spelt = {0};
    for (size_t i = 0; *name && i + 1 < sizeof spelt.text; name = skip_entry(name + 1)) {
        spelt.text[i++] = *name;
    }
    return spelt;
}

/** Whether the event has the name. Others are offered to @p nearest, unless that is NULL. */
typedef bool event_has(const struct catalog_event *event, const char *name,
                       struct nearest *nearest);

static bool has_tag(const struct catalog_event *event, const char *tag, struct nearest *nearest)
{
    if (nearest) {
        nearest_offer(nearest, event->tag);
    }
    return text_equal(event->tag, tag);
}

static bool has_param(const struct catalog_event *event, const char *name, struct nearest *nearest)
{
    for (size_t i = 0; i < event->param_count; i++) {
        if (names_agree(name, event->params[i].name)) {
            return true;
        }
        if (nearest) {
            nearest_offer(nearest, event->params[i].name);
        }
    }
    return false;
}

static bool any_event(const struct catalog *catalog, event_has *has, const char *name,
                      struct nearest *nearest)
{
    for (size_t m = 0; m < catalog->module_count; m++) {
        for (size_t e = 0; e < catalog->modules[m].event_count; e++) {
            if (has(&catalog->modules[m].events[e], name, nearest)) {
                return true;
            }
        }
    }
    return false;
}

static int refuse(const struct catalog *catalog, event_has *has, const char *what,
                  struct nearest *nearest)
{
    any_event(catalog, has, nearest->wanted, nearest);
    return fail(YEV_EINVAL, "no model has the %s \"%s\"; the nearest is \"%s\"", what,
                excerpt(nearest->wanted).text,
                as_in_query(nearest->best ? nearest->best : "").text);
}

int names_check_param(const struct catalog *catalog, const char *name)
{
    struct nearest nearest = {.wanted = name};

    if (any_event(catalog, has_param, name, NULL)) {
        return 0;
    }
    nearest_offer(&nearest, "source");
    nearest_offer(&nearest, "tag");
    return refuse(catalog, has_param, "parameter", &nearest);
}

int names_check_tag(const struct catalog *catalog, const char *tag)
{
    return any_event(catalog, has_tag, tag, NULL)
               ? 0
               : refuse(catalog, has_tag, "tag", &(struct nearest){.wanted = tag});
}
