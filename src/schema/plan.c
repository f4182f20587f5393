#include "schema/plan.h"

#include "base/clock.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "schema/outline.h"
#include "schema/quick.h"

struct planning {
    struct plan *plan;
    struct pool *pool;
    struct buffer path; /**< Of the node in hand. */
    const struct lysc_node **fault;
};

const struct lysc_ext_instance *node_extension(const struct lysc_node *node, const char *name)
{
    for (size_t i = 0; i < LY_ARRAY_COUNT(node->exts); i++) {
        const struct lysc_ext *definition = node->exts[i].def;
        if (text_equal(definition->name, name) &&
            text_equal(definition->module->name, "yev-extensions")) {
            return &node->exts[i];
        }
    }
    return NULL;
}

void node_append_name(const struct lysc_node *node, struct buffer *out)
{
    if (node->module != lysc_data_parent(node)->module) {
        buffer_printf(out, "%s:", node->module->name);
    }
    buffer_append_text(out, node->name);
}

static const struct lysc_node *body_of(const struct lysc_node *event)
{
    const struct lysc_node *child = lysc_node_child(event);
    bool holds_one_list = event->nodetype == LYS_CONTAINER && child && !child->next &&
                          child->nodetype == LYS_LIST && !(child->flags & LYS_KEYLESS);
    return holds_one_list ? child : event;
}

static size_t count_leaves(const struct lysc_node *node)
{
    size_t count = node->nodetype & LYD_NODE_TERM ? 1 : 0;
    for (const struct lysc_node *child = lysc_node_child(node); child; child = child->next) {
        count += count_leaves(child);
    }
    return count;
}

static int add_leaf(struct planning *planning, const struct lysc_node *node)
{
    struct plan *plan = planning->plan;
    struct param *param = &plan->params[plan->param_count++];

    int status = param_compile(param, buffer_text(&planning->path), (struct lysc_node *)node,
                               plan->event, planning->pool);
    if (lysc_is_key(node) && node->parent != plan->body) {
        param->roles |= FIELD_IS_ENTRY_KEY;
    }
    return status;
}

static int add_children(struct planning *planning, const struct lysc_node *parent, int depth)
{
    size_t path_length = planning->path.length;
    size_t key_count = 0;
    int status = 0;

    for (const struct lysc_node *node = NULL;
         status == 0 && (node = lys_getnext(node, parent, NULL, 0));) {
        *planning->fault = node;
        planning->path.length = path_length;
        node_append_name(node, &planning->path);
        key_count += lysc_is_key(node);

        if (depth > FIELD_MOST_DEPTH) {
            status = fail(YEV_EINVAL, "nested deeper than the limit of %d", FIELD_MOST_DEPTH);
        } else if (key_count > LIST_MOST_KEYS) {
            status = fail(YEV_EINVAL, "a list has more keys than the limit of %d", LIST_MOST_KEYS);
        } else if (node->nodetype & LYD_NODE_TERM) {
            status = add_leaf(planning, node);
        } else if (node->nodetype & (LYS_CONTAINER | LYS_LIST)) {
            buffer_append_text(&planning->path, node->nodetype == LYS_LIST ? "[1]/" : "/");
            status = add_children(planning, node, depth + 1);
        }
    }
    return status != 0 ? status : buffer_status(&planning->path);
}

static struct param *top_leaf(const struct plan *plan, struct span name)
{
    for (size_t i = 0; i < plan->param_count; i++) {
        const struct lysc_node *node = plan->params[i].node;
        if (span_is(name, plan->params[i].name) && node->nodetype == LYS_LEAF &&
            lysc_data_parent(node) == plan->body) {
            return &plan->params[i];
        }
    }
    return NULL;
}

/** A key is mandatory, in the sense that YANG gives this within a case or under a `when`. */
static void require(const struct param *param)
{
    if (!param->fallback) {
        ((struct lysc_node *)param->node)->flags |= LYS_MAND_TRUE;
    }
}

static int mark_named_keys(const struct plan *plan, const char *names)
{
    static const char blanks[] = " \t\n";

    for (const char *at = names + strspn(names, blanks); *at; at += strspn(at, blanks)) {
        struct span name = {at, strcspn(at, blanks)};
        struct param *key = top_leaf(plan, name);
        if (!key) {
            return fail(YEV_EINVAL, "key \"%s\": %.*s is not a leaf at the top of %s", names,
                        (int)name.length, name.text, plan->tag);
        }
        key->roles |= FIELD_IS_KEY;
        require(key);
        at += name.length;
    }
    return 0;
}

static int mark_keys(const struct plan *plan)
{
    const struct lysc_ext_instance *named = node_extension(plan->event, "key");

    for (size_t i = 0; i < plan->param_count; i++) {
        struct param *param = &plan->params[i];
        if (lysc_is_key(param->node) && param->node->parent == plan->body) {
            param->roles |= named ? 0 : FIELD_IS_KEY;
            require(param);
        }
    }
    return named && named->argument ? mark_named_keys(plan, named->argument) : 0;
}

/** The timestamp, if it takes the time as yev writes it, and no condition or choice rules it. */
static const struct param *timestamp_to_add(const struct plan *plan)
{
    const struct param *param = top_leaf(plan, span_of("timestamp"));
    if (!param || param->node->parent != plan->body || lysc_node_when(param->node)) {
        return NULL;
    }
    char now[TIMESTAMP_BYTES];
    struct buffer canonical = {0};

    timestamp_format(clock_wall_ns(), now);
    const struct form *form = param_append_value(param, now, &canonical);
    buffer_free(&canonical);
    return form && form->kind == FIELD_TIME ? param : NULL;
}

static int set_head(struct plan *plan, struct pool *pool)
{
    struct buffer head = {0};
    record_begin(&head, plan->source, plan->tag);

    char *copy = head.failed ? NULL : pool_array(pool, head.length, 1);
    plan->head = copy ? memcpy(copy, head.data, head.length) : NULL;
    plan->head_length = head.length;
    buffer_free(&head);
    return copy ? 0 : fail_memory();
}

int plan_compile(struct plan *plan, const char *source, const struct lysc_node *event,
                 struct pool *pool, const struct lysc_node **fault)
{
    struct planning planning = {.plan = plan, .pool = pool, .fault = fault};

    *plan =
        (struct plan){.source = source, .tag = event->name, .event = event, .body = body_of(event)};
    plan->params = pool_array(pool, count_leaves(event), sizeof *plan->params);
    int status = plan->params ? add_children(&planning, plan->body, 1) : fail_memory();
    buffer_free(&planning.path);
    if (status != 0) {
        return status;
    }
    *fault = event;
    status = mark_keys(plan);
    if (status != 0) {
        return status;
    }
    plan->timestamp = timestamp_to_add(plan);
    plan->needs_tree = !quick_can_check(plan);
    status = plan->needs_tree ? 0 : quick_prepare(plan, pool);
    return status != 0 ? status : set_head(plan, pool);
}

/** Whether @p name is @p wanted, but perhaps for which entry of a list it goes through. */
static bool names_match(const char *wanted, const char *name)
{
    for (; *wanted == *name && *wanted; wanted++, name++) {
        if (*wanted == '[' && name[1] >= '1' && name[1] <= '9') {
            wanted++;
            name += strspn(name + 1, "0123456789");
        }
    }
    return *wanted == *name;
}

static void refuse_name(const struct plan *plan, const char *name)
{
    struct nearest nearest = {.wanted = name};
    struct name_list names = {0};

    for (size_t i = 0; i < plan->param_count; i++) {
        nearest_offer(&nearest, plan->params[i].name);
        name_list_add(&names, plan->params[i].name);
    }
    if (nearest.best) {
        error_set("no parameter \"%s\" (nearest: %s); it has: %s", excerpt(name).text, nearest.best,
                  names.text);
    } else {
        error_set("no parameter \"%s\"; it has none", excerpt(name).text);
    }
}

const struct param *plan_find_param(const struct plan *plan, const char *name)
{
    /* Nearly every name is the plan's very own, which takes far fewer steps to see. */
    for (const struct param *param = plan->params; param < plan->params + plan->param_count;
         param++) {
        if (param->name[0] == name[0] && text_equal(param->name, name)) {
            return param;
        }
    }
    for (size_t i = 0; i < plan->param_count; i++) {
        if (names_match(plan->params[i].name, name)) {
            return &plan->params[i];
        }
    }
    refuse_name(plan, name);
    return NULL;
}
