#include "schema/param.h"

#include "base/text.h"
#include "schema/describe.h"

enum {
    TYPE_MOST_DEPTH = 16 /* Unions of leafrefs can lead round in a circle. */
};

struct flattening {
    struct param *param;
    const struct lysc_node *event;
    struct buffer forms; /**< An array of struct form. */
};

static bool lies_within(const struct lysc_node *node, const struct lysc_node *event)
{
    while (node && node != event) {
        node = node->parent;
    }
    return node;
}

static bool points_within(const struct lysc_node *leaf, const struct lysc_type_leafref *reference,
                          const struct lysc_node *event)
{
    struct ly_set *atoms = NULL;
    bool within = lys_find_expr_atoms(leaf, leaf->module, reference->path, reference->prefixes, 0,
                                      &atoms) == LY_SUCCESS;

    for (uint32_t i = 0; within && i < atoms->count; i++) {
        const struct lysc_node *atom = atoms->snodes[i];
        within = !(atom->nodetype & LYD_NODE_TERM) || lies_within(atom, event);
    }
    ly_set_free(atoms, NULL);
    return within;
}

/** @param is_own  Whether @p type is the leaf's own, and not that of a leaf that it refers to. */
static int flatten(struct flattening *flattening, struct lysc_type *type, bool is_own, int depth)
{
    struct param *param = flattening->param;

    if (depth > TYPE_MOST_DEPTH) {
        return fail(YEV_EINVAL, "the type of \"%s\" refers to itself", param->node->name);
    }
    if (type->basetype == LY_TYPE_UNION) {
        struct lysc_type **members = ((struct lysc_type_union *)type)->types;
        int status = 0;
        for (size_t i = 0; status == 0 && i < LY_ARRAY_COUNT(members); i++) {
            status = flatten(flattening, members[i], is_own, depth + 1);
        }
        return status;
    }
    if (type->basetype == LY_TYPE_LEAFREF) {
        struct lysc_type_leafref *reference = (struct lysc_type_leafref *)type;
        if (is_own && reference->require_instance) {
            reference->require_instance = points_within(param->node, reference, flattening->event);
            param->is_reference |= reference->require_instance;
        }
        return flatten(flattening, reference->realtype, false, depth + 1);
    }
    if (type->basetype == LY_TYPE_INST) {
        ((struct lysc_type_instanceid *)type)->require_instance = false;
    }

    struct form form = form_of(param->node, type);
    form.may_lack_zone = text_equal(param->name, "timestamp");
    if (form.may_lack_zone && type_derives_from(type, "string")) {
        /* A model may have a mere string here. What reads as a time still leaves in UTC. */
        struct form time = form;
        time.check = CHECK_TIME;
        time.kind = FIELD_TIME;
        buffer_append(&flattening->forms, &time, sizeof time);
    }
    buffer_append(&flattening->forms, &form, sizeof form);
    return buffer_status(&flattening->forms);
}

/** Take the default as it will leave: libyang has a time in the local zone. */
static int take_default(struct param *param, const struct lyd_value *fallback, struct pool *pool)
{
    const char *text = lyd_value_get_canonical(param->node->module->ctx, fallback);
    struct buffer canonical = {0};
    int status = text ? 0 : fail_memory();

    if (text && !param_append_value(param, text, &canonical)) {
        status = param_refuse_value(param, "its default", text);
    }
    param->fallback = pool_text(pool, buffer_text(&canonical));
    buffer_free(&canonical);
    return status;
}

int param_compile(struct param *param, const char *name, struct lysc_node *node,
                  const struct lysc_node *event, struct pool *pool)
{
    /* A leaf and a leaf-list are alike as far as their type. */
    const struct lysc_node_leaf *leaf = (const struct lysc_node_leaf *)node;
    struct flattening flattening = {.param = param, .event = event};

    *param = (struct param){.name = pool_text(pool, name),
                            .name_length = strlen(name),
                            .node = node,
                            .roles = node->nodetype == LYS_LEAFLIST ? FIELD_IS_MEMBER : 0};
    node->priv = param;

    int status = flatten(&flattening, leaf->type, true, 0);
    void *forms = status == 0 ? pool_array(pool, flattening.forms.length, 1) : NULL;
    if (forms && flattening.forms.data) {
        param->forms = memcpy(forms, flattening.forms.data, flattening.forms.length);
        param->form_count = flattening.forms.length / sizeof *param->forms;
    }
    buffer_free(&flattening.forms);
    if (status != 0 || pool->failed) {
        return status != 0 ? status : fail_memory();
    }
    return node->nodetype == LYS_LEAF && leaf->dflt ? take_default(param, leaf->dflt, pool) : 0;
}

int param_add_field(const struct param *param, const char *name, size_t name_length,
                    const char *value, struct buffer *record)
{
    size_t start = record->length;
    char *room = buffer_extend(record, 1 + name_length + 1);
    if (!room) {
        return fail_memory();
    }
    memcpy(room + 1, name, name_length + 1);

    const struct form *form = param_append_value(param, value, record);
    if (!form) {
        return param_refuse_value(param, name, value);
    }
    record->data[start] = (char)(param->roles | form->kind);
    return 0;
}

int param_refuse_value(const struct param *param, const char *name, const char *value)
{
    struct buffer mismatch = {0};
    describe_mismatch(param->forms, param->form_count, value, &mismatch);
    error_set("%s: \"%s\" %s", name, excerpt(value).text, buffer_text(&mismatch));
    buffer_free(&mismatch);
    return YEV_EINVAL;
}

int param_refuse_absence(const struct param *param, const char *name)
{
    bool is_key = param->roles & (FIELD_IS_KEY | FIELD_IS_ENTRY_KEY);
    struct buffer allowed = {0};

    describe_forms(param->forms, param->form_count, &allowed);
    error_set("%s: this %s is missing; give %s", name, is_key ? "key" : "mandatory parameter",
              buffer_text(&allowed));
    buffer_free(&allowed);
    return YEV_EINVAL;
}

int param_refuse_repeat(const char *name)
{
    return fail(YEV_EINVAL, "%s: given more than once, but it takes one value", name);
}
