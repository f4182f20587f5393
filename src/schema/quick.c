#include "schema/quick.h"

#include "base/text.h"
#include "base/timestamp.h"

static bool has_condition(const struct lysc_node *node)
{
    return lysc_node_musts(node) || lysc_node_when(node);
}

static bool is_plain_leaf(const struct lysc_node *node)
{
    const struct lysc_node_leaflist *list = (const struct lysc_node_leaflist *)node;

    if (!(node->nodetype & LYD_NODE_TERM) || ((const struct param *)node->priv)->is_reference) {
        return false;
    }
    /* The members of a leaf-list of configuration would have to differ. */
    return node->nodetype == LYS_LEAF || (lysc_is_dup_inst_list(node) && !list->dflts &&
                                          list->min == 0 && list->max == UINT32_MAX);
}

static bool is_simple(const struct lysc_node *node, const struct lysc_node *body)
{
    bool is_flat_choice = node->nodetype == LYS_CHOICE && node->parent == body &&
                          !((const struct lysc_node_choice *)node)->dflt && lysc_node_child(node);

    if (has_condition(node)) {
        return false;
    }
    if (node != body && !is_flat_choice && node->nodetype != LYS_CASE) {
        return is_plain_leaf(node);
    }
    for (const struct lysc_node *child = lysc_node_child(node); child; child = child->next) {
        if (!is_simple(child, body)) {
            return false;
        }
    }
    return true;
}

bool quick_can_check(const struct plan *plan)
{
    for (const struct lysc_node *above = plan->body->parent; above; above = above->parent) {
        if (has_condition(above)) {
            return false;
        }
    }
    return plan->param_count <= QUICK_MOST_PARAMS && is_simple(plan->body, plan->body);
}

static uint64_t bit_of(const struct plan *plan, const struct param *param)
{
    return UINT64_C(1) << (param - plan->params);
}

static const struct param *first_of(const struct plan *plan, uint64_t set)
{
    return &plan->params[__builtin_ctzll(set)];
}

static uint64_t members_of(const struct plan *plan, const struct lysc_node *parent)
{
    uint64_t members = 0;
    for (const struct lysc_node *node = lysc_node_child(parent); node; node = node->next) {
        members |= node->nodetype == LYS_CASE ? members_of(plan, node) : bit_of(plan, node->priv);
    }
    return members;
}

int quick_prepare(struct plan *plan, struct pool *pool)
{
    plan->branches = pool_array(pool, plan->param_count, sizeof *plan->branches);
    if (!plan->branches) {
        return fail_memory();
    }
    for (size_t i = 0; i < plan->param_count; i++) {
        const struct param *param = &plan->params[i];
        const struct lysc_node *parent = param->node->parent;

        plan->required |= param->node->flags & LYS_MAND_TRUE ? bit_of(plan, param) : 0;
        plan->defaulted |= param->fallback ? bit_of(plan, param) : 0;
        if (parent->nodetype == LYS_CASE && lysc_node_child(parent) == param->node) {
            uint64_t members = members_of(plan, parent);
            plan->branches[plan->branch_count++] = (struct branch){
                parent->parent, members, members_of(plan, parent->parent) & ~members};
        }
    }
    return 0;
}

static int refuse_no_case(const struct plan *plan, const struct branch *branch)
{
    struct name_list names = {0};
    for (uint64_t left = branch->members | branch->rivals; left; left &= left - 1) {
        name_list_add(&names, first_of(plan, left)->name);
    }
    return fail(YEV_EINVAL, "%s: this choice is missing; give one of: %s", branch->choice->name,
                names.text);
}

/** Check the choices, and find the parameters of the cases that are not taken. */
static int choose(const struct plan *plan, uint64_t given, uint64_t *untaken)
{
    for (size_t i = 0; i < plan->branch_count; i++) {
        const struct branch *branch = &plan->branches[i];
        uint64_t own = given & branch->members;
        uint64_t rivals = given & branch->rivals;

        if (own && rivals) {
            return fail(YEV_EINVAL, "%s: cannot be given with %s, which is another case of %s",
                        first_of(plan, rivals)->name, first_of(plan, own)->name,
                        branch->choice->name);
        }
        if (!own && !rivals && (branch->choice->flags & LYS_MAND_TRUE)) {
            return refuse_no_case(plan, branch);
        }
        *untaken |= own ? 0 : branch->members;
    }
    return 0;
}

/** Which of the caller's parameters is which of the plan's. */
struct binding {
    uint64_t given;
    const event_param_t *first[QUICK_MOST_PARAMS]; /**< Set for those that are given. */
    const event_param_t *end;
};

static int bind_names(const struct plan *plan, const event_param_t *params, size_t count,
                      struct binding *binding)
{
    binding->given = 0;
    binding->end = params;
    for (size_t i = 0; i < count; i++) {
        const struct param *param = plan_find_param(plan, params[i].name);
        if (!param) {
            return YEV_EINVAL;
        }
        if (!(binding->given & bit_of(plan, param))) {
            binding->given |= bit_of(plan, param);
            binding->first[param - plan->params] = &params[i];
        } else if (!(param->roles & FIELD_IS_MEMBER)) {
            return param_refuse_repeat(param->name);
        }
        binding->end++;
    }
    return 0;
}

static int add_field(const struct param *param, const char *value, struct buffer *record)
{
    return param_add_field(param, param->name, param->name_length, value, record);
}

static int add_given(const struct param *param, const event_param_t *given,
                     const event_param_t *end, struct buffer *record)
{
    int status = add_field(param, given->value, record);
    while (status == 0 && (param->roles & FIELD_IS_MEMBER) && ++given < end) {
        status = text_equal(given->name, param->name) ? add_field(param, given->value, record) : 0;
    }
    return status;
}

static int add_timestamp(const struct param *param, int64_t now_ns, struct buffer *record)
{
    static const char name[] = "timestamp";

    char *room = buffer_extend(record, 1 + sizeof name + TIMESTAMP_BYTES);
    if (!room) {
        return fail_memory();
    }
    room[0] = (char)(param->roles | FIELD_TIME);
    memcpy(room + 1, name, sizeof name);
    timestamp_format(now_ns, room + 1 + sizeof name);
    return 0;
}

int quick_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                 struct buffer *record)
{
    struct binding binding;
    uint64_t untaken = 0;

    int status = bind_names(plan, params, count, &binding);
    if (status != 0 || (status = choose(plan, binding.given, &untaken)) != 0) {
        return status;
    }
    uint64_t stamped = plan->timestamp ? bit_of(plan, plan->timestamp) : 0;
    uint64_t left = binding.given | stamped | ((plan->defaulted | plan->required) & ~untaken);

    for (; status == 0 && left; left &= left - 1) {
        const struct param *param = first_of(plan, left);
        if (binding.given & bit_of(plan, param)) {
            status = add_given(param, binding.first[param - plan->params], binding.end, record);
        } else if (stamped & bit_of(plan, param)) {
            status = add_timestamp(param, now_ns, record);
        } else if (param->fallback) {
            status = add_field(param, param->fallback, record);
        } else {
            status = param_refuse_absence(param, param->name);
        }
    }
    return status;
}
