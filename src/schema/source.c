#include "schema/source_plans.h"

#include "schema/blame.h"
#include "schema/hush.h"
#include "schema/model.h"

#include <stdlib.h>
#include <time.h>

/** Keep a node from being required, or made by default, in the tree of an event beside it. */
static void make_optional(struct lysc_node *node)
{
    node->flags &= (uint16_t)~LYS_MAND_TRUE;
    if (node->nodetype == LYS_CONTAINER) {
        node->flags |= LYS_PRESENCE;
    } else if (node->nodetype == LYS_LIST) {
        ((struct lysc_node_list *)node)->min = 0;
    } else if (node->nodetype == LYS_LEAFLIST) {
        ((struct lysc_node_leaflist *)node)->min = 0;
    } else if (node->nodetype == LYS_CHOICE) {
        ((struct lysc_node_choice *)node)->dflt = NULL;
    }
}

static bool is_wrapper(const struct lysc_node *node)
{
    if (node->nodetype != LYS_CONTAINER || node->parent ||
        !text_equal(node->name, node->module->name)) {
        return false;
    }
    for (const struct lysc_node *child = NULL; (child = lys_getnext(child, node, NULL, 0));) {
        if (child->nodetype & (LYS_CONTAINER | LYS_NOTIF)) {
            return true;
        }
    }
    return false;
}

/** Append to @p events the pointer of each event among @p first and its siblings. */
static void find_events(const struct lysc_node *first, struct buffer *events)
{
    for (const struct lysc_node *node = first; node; node = node->next) {
        make_optional((struct lysc_node *)node);
        if (node_extension(node, "not-an-event")) {
            continue;
        }
        if (is_wrapper(node) || (node->nodetype & (LYS_CHOICE | LYS_CASE))) {
            find_events(lysc_node_child(node), events);
            find_events((const struct lysc_node *)lysc_node_notifs(node), events);
        } else if (node->nodetype & (LYS_CONTAINER | LYS_NOTIF)) {
            buffer_append(events, &node, sizeof(const struct lysc_node *));
        }
    }
}

static const struct plan *find_plan(const struct source *source, const char *tag)
{
    for (size_t i = 0; i < source->plan_count; i++) {
        const struct plan *plan = &source->plans[i];
        if (plan->tag[0] == tag[0] && text_equal(plan->tag, tag)) {
            return plan;
        }
    }
    return NULL;
}

static int add_plan(struct source *source, const struct lysc_node *event,
                    const struct lysc_node **fault)
{
    if (find_plan(source, event->name)) {
        *fault = event;
        return fail(YEV_EINVAL, "two events are called %s", event->name);
    }
    return plan_compile(&source->plans[source->plan_count++], source->module->name, event,
                        &source->pool, fault);
}

static int add_plans(struct source *source, const struct lysc_node **fault)
{
    struct buffer found = {0};
    find_events(source->module->compiled->data, &found);
    find_events((const struct lysc_node *)source->module->compiled->notifs, &found);

    const struct lysc_node **events = (void *)found.data;
    size_t count = found.length / sizeof(const struct lysc_node *);
    source->plans = pool_array(&source->pool, count, sizeof *source->plans);

    int status = source->plans ? buffer_status(&found) : fail_memory();
    for (size_t i = 0; status == 0 && i < count; i++) {
        status = add_plan(source, events[i], fault);
    }
    buffer_free(&found);
    return status;
}

int source_compile(const struct library *library, const struct yang_file *file, struct source **out)
{
    struct source *source = calloc(1, sizeof *source);
    const struct lysc_node *fault = NULL;
    if (!source) {
        return fail_memory();
    }
    tzset(); /* For times that have no zone. */

    hush_begin();
    int status = model_compile(library, file, &source->module);
    status = status != 0 ? status : add_plans(source, &fault);
    if (status == YEV_EINVAL && fault) {
        char path[ERROR_MAX_BYTES];
        blame(library, file, lysc_path(fault, LYSC_PATH_LOG, path, sizeof path), yev_last_error());
    }
    hush_end(source->module ? source->module->ctx : NULL);

    if (status != 0) {
        source_close(source);
        return status;
    }
    *out = source;
    return 0;
}

int source_refuse_name(const struct nearest *nearest)
{
    if (!nearest->best) {
        return fail(YEV_ENOENT, "no source \"%s\": no models were found",
                    excerpt(nearest->wanted).text);
    }
    return fail(YEV_ENOENT, "no source \"%s\" (nearest: %s)", excerpt(nearest->wanted).text,
                nearest->best);
}

void source_refuse_tag(const char *source, const struct nearest *nearest,
                       const struct name_list *tags)
{
    error_set("%s: no event \"%s\" (nearest: %s); it has: %s", source,
              excerpt(nearest->wanted).text, nearest->best ? nearest->best : "none", tags->text);
}

static int refuse_unknown(const struct library *library, const char *name)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < library->file_count; i++) {
        if (yang_file_is_module(&library->files[i])) {
            nearest_offer(&nearest, library->files[i].name);
        }
    }
    return source_refuse_name(&nearest);
}

int source_open(const struct library *library, const char *name, struct source **out)
{
    if (!name) {
        return fail(YEV_EINVAL, "the name of the source is NULL");
    }
    const struct yang_file *file = library_find(library, span_of(name), NULL);
    if (!file || file->is_submodule) {
        return refuse_unknown(library, name);
    }
    struct source *source = NULL;
    int status = source_compile(library, file, &source);
    if (status != 0) {
        return status;
    }
    if (source->plan_count == 0) {
        source_close(source);
        return fail(YEV_ENOENT, "no source \"%s\": %s has no events", name, file->path);
    }
    *out = source;
    return 0;
}

void source_close(struct source *source)
{
    if (!source) {
        return;
    }
    if (source->module) {
        hush_begin();
        ly_ctx_destroy(source->module->ctx);
        hush_end(NULL);
    }
    pool_free(&source->pool);
    free(source);
}

static void refuse_tag(const struct source *source, const char *tag)
{
    struct nearest nearest = {.wanted = tag};
    struct name_list tags = {0};

    for (size_t i = 0; i < source->plan_count; i++) {
        nearest_offer(&nearest, source->plans[i].tag);
        name_list_add(&tags, source->plans[i].tag);
    }
    source_refuse_tag(source->module->name, &nearest, &tags);
}

const struct plan *source_plan(const struct source *source, const char *tag)
{
    if (!tag) {
        error_set("%s: the tag is NULL", source->module->name);
        return NULL;
    }
    const struct plan *plan = find_plan(source, tag);
    if (!plan) {
        refuse_tag(source, tag);
    }
    return plan;
}
