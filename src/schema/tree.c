#include "schema/tree.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "schema/hush.h"
#include "schema/outline.h"

#include <stdlib.h>

struct given {
    const char *name, *value;
    const struct param *param;
    size_t position; /**< Among the caller's parameters. */
};

/** Parameters, sorted by name, whose names agree in their first `path_length` bytes. */
struct group {
    const struct given *first, *end;
    size_t path_length;
};

/** Each leaf that is given keeps its value as it came in `priv`. */
struct tree {
    const struct plan *plan;
    struct lyd_node *root, *body;
    struct buffer scratch;
};

/* ---- What libyang has against a tree ---- */

static size_t entry_number(const struct lyd_node *entry)
{
    size_t number = 1;
    for (; entry->prev->next && entry->prev->schema == entry->schema; entry = entry->prev) {
        number++;
    }
    return number;
}

/** Append the name of @p node as a publisher would give it. @return false if it has none. */
static bool append_path(const struct tree *tree, const struct lyd_node *node, struct buffer *out)
{
    const struct lyd_node *parent = lyd_parent(node);
    if (!parent || (parent != tree->body && !append_path(tree, parent, out))) {
        return false;
    }
    buffer_append_text(out, parent == tree->body ? "" : "/");
    node_append_name(node->schema, out);
    if (node->schema->nodetype == LYS_LIST) {
        buffer_printf(out, "[%zu]", entry_number(node));
    }
    return true;
}

/** Refuse the event for the first mandatory leaf called @p name that is absent under @p parent. */
static bool refuse_absent(struct tree *tree, const struct lyd_node *parent, struct span name)
{
    for (const struct lysc_node *leaf = NULL;
         (leaf = lys_getnext(leaf, parent->schema, NULL, 0));) {
        if (leaf->nodetype == LYS_LEAF && (leaf->flags & LYS_MAND_TRUE) &&
            span_is(name, leaf->name) &&
            lyd_find_sibling_val(lyd_child(parent), leaf, NULL, 0, NULL) != LY_SUCCESS) {
            if (parent != tree->body && append_path(tree, parent, &tree->scratch)) {
                buffer_append_byte(&tree->scratch, '/');
            }
            node_append_name(leaf, &tree->scratch);
            param_refuse_absence(leaf->priv, buffer_text(&tree->scratch));
            return true;
        }
    }
    for (const struct lyd_node *child = lyd_child(parent); child; child = child->next) {
        if (refuse_absent(tree, child, name)) {
            return true;
        }
    }
    return false;
}

/** Put before the current message the name and value of what lies at libyang's @p location. */
static void locate(struct tree *tree, const char *location)
{
    static const char lead[] = "Data location \"";
    if (!text_starts_with(location, lead)) {
        return;
    }
    const char *start = location + strlen(lead);
    char *path = strndup(start, (size_t)(strrchr(location, '"') - start));
    struct lyd_node *node = NULL;

    if (path && lyd_find_path(tree->root, path, false, &node) == LY_SUCCESS &&
        append_path(tree, node, &tree->scratch)) {
        if (node->schema->nodetype & LYD_NODE_TERM) {
            const char *value = node->priv ? node->priv : lyd_get_value(node);
            buffer_printf(&tree->scratch, ": \"%s\"", excerpt(value).text);
        }
        error_prefix("%s", buffer_text(&tree->scratch));
    }
    free(path);
}

static int refuse(struct tree *tree)
{
    static const char absent[] = "Mandatory node \"";
    const struct ly_err_item *error = hush_error(tree->plan->event->module->ctx);

    error_set("%s", error ? error->msg : "does not fit its model");
    buffer_clear(&tree->scratch);
    if (!error || !tree->body) {
        return YEV_EINVAL;
    }
    if (text_starts_with(error->msg, absent)) {
        const char *name = error->msg + strlen(absent);
        refuse_absent(tree, tree->body, (struct span){name, strcspn(name, "\"")});
    } else if (error->path) {
        locate(tree, error->path);
    }
    return YEV_EINVAL;
}

/* ---- Building ---- */

static int append_canonical(struct tree *tree, const struct given *given)
{
    if (!param_append_value(given->param, given->value, &tree->scratch)) {
        return param_refuse_value(given->param, given->name, given->value);
    }
    return buffer_status(&tree->scratch);
}

static const struct given *find_given(struct group group, const struct lysc_node *node)
{
    for (const struct given *given = group.first; given < group.end; given++) {
        if (given->param->node == node) {
            return given;
        }
    }
    return NULL;
}

static int refuse_keyless(struct tree *tree, struct group group, const struct lysc_node *key)
{
    buffer_clear(&tree->scratch);
    buffer_append(&tree->scratch, group.path_length ? group.first->name : "", group.path_length);
    buffer_append_text(&tree->scratch, key->name);
    return param_refuse_absence(key->priv, buffer_text(&tree->scratch));
}

/** libyang makes an entry and its keys in one step. */
static int new_entry(struct tree *tree, struct lyd_node *parent, const struct lysc_node *list,
                     struct group group, struct lyd_node **out)
{
    const struct given *givens[LIST_MOST_KEYS];
    size_t count = 0;

    buffer_clear(&tree->scratch);
    for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key); key = key->next) {
        const struct given *given = find_given(group, key);
        if (!given) {
            return refuse_keyless(tree, group, key);
        }
        givens[count++] = given;
        int status = append_canonical(tree, given);
        if (status != 0) {
            return status;
        }
    }
    const char *keys[LIST_MOST_KEYS] = {tree->scratch.data};
    for (size_t i = 1; i < count; i++) {
        keys[i] = strchr(keys[i - 1], '\0') + 1;
    }
    _Static_assert(LIST_MOST_KEYS == 8, "each key is an argument");
    if (lyd_new_list(parent, list->module, list->name, false, out, keys[0], keys[1], keys[2],
                     keys[3], keys[4], keys[5], keys[6], keys[7]) != LY_SUCCESS) {
        return refuse(tree);
    }
    struct lyd_node *key = lyd_child(*out);
    for (size_t i = 0; i < count; i++, key = key->next) {
        key->priv = (void *)givens[i]->value;
    }
    return 0;
}

static int new_inner(struct tree *tree, struct lyd_node *parent, const struct lysc_node *schema,
                     struct group group, struct lyd_node **out)
{
    if (schema->nodetype == LYS_LIST) {
        return new_entry(tree, parent, schema, group, out);
    }
    return lyd_new_inner(parent, schema->module, schema->name, false, out) ? refuse(tree) : 0;
}

static int new_leaf(struct tree *tree, struct lyd_node *parent, const struct given *given)
{
    const struct lysc_node *schema = given->param->node;
    struct lyd_node *leaf;

    buffer_clear(&tree->scratch);
    int status = append_canonical(tree, given);
    if (status != 0) {
        return status;
    }
    if (lyd_new_term(parent, schema->module, schema->name, tree->scratch.data, false, &leaf)) {
        return refuse(tree);
    }
    leaf->priv = (void *)given->value;
    return 0;
}

/** Take from the start of @p group those that lie in the same child. */
static struct group take_child(struct group *group)
{
    const char *name = group->first->name;
    struct group child = {group->first, group->first,
                          (size_t)(strchr(name + group->path_length, '/') + 1 - name)};

    while (child.end < group->end && strncmp(child.end->name, name, child.path_length) == 0) {
        child.end++;
    }
    group->first = child.end;
    return child;
}

static int fill(struct tree *tree, struct lyd_node *parent, struct group group)
{
    int status = 0;

    while (status == 0 && group.first < group.end) {
        const struct lysc_node *schema = group.first->param->node;
        while (lysc_data_parent(schema) != parent->schema) {
            schema = lysc_data_parent(schema);
        }
        if (schema->nodetype & LYD_NODE_TERM) {
            status = lysc_is_key(schema) ? 0 : new_leaf(tree, parent, group.first);
            group.first++;
        } else {
            struct group members = take_child(&group);
            struct lyd_node *child;
            status = new_inner(tree, parent, schema, members, &child);
            status = status != 0 ? status : fill(tree, child, members);
        }
    }
    return status;
}

/** Make the nodes from the top of the module down to @p schema, which becomes the body. */
static int new_spine(struct tree *tree, const struct lysc_node *schema, struct group all)
{
    const struct lysc_node *above = lysc_data_parent(schema);
    int status = above ? new_spine(tree, above, all) : 0;

    status = status != 0 ? status : new_inner(tree, tree->body, schema, all, &tree->body);
    tree->root = tree->root ? tree->root : tree->body;
    return status;
}

static int validate(struct tree *tree)
{
    /* Validation may put other nodes before the root. */
    struct lyd_node *first = tree->root;
    LY_ERR result = tree->plan->event->nodetype == LYS_NOTIF
                        ? lyd_validate_op(first, NULL, LYD_TYPE_NOTIF_YANG, NULL)
                        : lyd_validate_all(&first, NULL, LYD_VALIDATE_PRESENT, NULL);
    return result == LY_SUCCESS ? 0 : refuse(tree);
}

/* ---- Reading back, with the defaults that validation has added ---- */

static int write_children(const struct lyd_node *parent, struct buffer *path, struct buffer *record)
{
    size_t path_length = path->length;
    size_t number = 0;
    int status = 0;

    for (const struct lyd_node *node = lyd_child(parent); status == 0 && node; node = node->next) {
        number = node->prev->schema == node->schema ? number + 1 : 1;
        path->length = path_length;
        node_append_name(node->schema, path);
        if (node->schema->nodetype & LYD_NODE_TERM) {
            const char *name = buffer_text(path);
            status = param_add_field(node->schema->priv, name, strlen(name),
                                     node->priv ? node->priv : lyd_get_value(node), record);
            continue;
        }
        if (node->schema->nodetype == LYS_LIST) {
            buffer_printf(path, "[%zu]", number);
        }
        buffer_append_byte(path, '/');
        status = write_children(node, path, record);
    }
    return status != 0 ? status : buffer_status(path);
}

static int encode_group(const struct plan *plan, struct group all, struct buffer *record)
{
    struct tree tree = {.plan = plan};

    hush_begin();
    int status = new_spine(&tree, plan->body, all);
    status = status != 0 ? status : fill(&tree, tree.body, all);
    status = status != 0 ? status : validate(&tree);
    buffer_clear(&tree.scratch);
    status = status != 0 ? status : write_children(tree.body, &tree.scratch, record);
    lyd_free_all(tree.root);
    hush_end(plan->event->module->ctx);
    buffer_free(&tree.scratch);
    return status;
}

/** Entries go by their numbers, and the members of a leaf-list as they were given. */
static int compare_givens(const void *left, const void *right)
{
    const struct given *a = left;
    const struct given *b = right;
    int order = strverscmp(a->name, b->name);
    return order != 0 ? order : a->position < b->position ? -1 : 1;
}

static int sort_givens(struct given *givens, size_t count)
{
    qsort(givens, count, sizeof *givens, compare_givens);
    for (size_t i = 1; i < count; i++) {
        if (!(givens[i].param->roles & FIELD_IS_MEMBER) &&
            text_equal(givens[i].name, givens[i - 1].name)) {
            return param_refuse_repeat(givens[i].name);
        }
    }
    return 0;
}

int tree_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                struct buffer *record)
{
    struct given *givens = calloc(count + 1, sizeof *givens);
    if (!givens) {
        return fail_memory();
    }
    const struct param *to_add = plan->timestamp;
    char now[TIMESTAMP_BYTES];
    int status = 0;

    for (size_t i = 0; status == 0 && i < count; i++) {
        const struct param *param = plan_find_param(plan, params[i].name);
        givens[i] = (struct given){params[i].name, params[i].value, param, i};
        to_add = param == to_add ? NULL : to_add;
        status = param ? 0 : YEV_EINVAL;
    }
    if (to_add) {
        timestamp_format(now_ns, now);
        givens[count++] = (struct given){to_add->name, now, to_add, 0};
    }
    status = status != 0 ? status : sort_givens(givens, count);
    if (status == 0) {
        status = encode_group(plan, (struct group){givens, givens + count, 0}, record);
    }
    free(givens);
    return status;
}
