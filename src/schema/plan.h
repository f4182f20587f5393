/**
 * @file
 * All that is worked out about an event when its model is loaded.
 *
 * Most events are a flat set of leaves, perhaps with a choice among them. Those take the quick
 * path, on which a set of parameters is a mask of bits. Any other is checked as a libyang tree.
 */
#ifndef YEV_SCHEMA_PLAN_H
#define YEV_SCHEMA_PLAN_H

#include "schema/param.h"
#include "schema/source.h"

enum {
    QUICK_MOST_PARAMS = 64,
    LIST_MOST_KEYS = 8,
};

/** A case of a choice, on the quick path. */
struct branch {
    const struct lysc_node *choice;
    uint64_t members;
    uint64_t rivals; /**< The members of the choice's other cases. */
};

struct plan {
    const char *source, *tag;
    const struct lysc_node *event; /**< The container or notification. */
    const struct lysc_node *body;  /**< What holds the parameters: the event, or its one list. */
    struct param *params;          /**< In the model's order. */
    size_t param_count;
    const struct param *timestamp; /**< The one that is added when absent, or NULL. */
    const char *head;              /**< How each of its records starts. */
    size_t head_length;

    bool needs_tree; /**< Otherwise the rest is set. */
    uint64_t required, defaulted;
    struct branch *branches;
    size_t branch_count;
};

/** @param fault  Set to the node at fault, on YEV_EINVAL. */
int plan_compile(struct plan *plan, const char *source, const struct lysc_node *event,
                 struct pool *pool, const struct lysc_node **fault);

/** The parameter called @p name, or NULL with a message that offers the nearest. */
const struct param *plan_find_param(const struct plan *plan, const char *name);

/** The instance of the yev-extensions statement @p name on @p node, or NULL. */
const struct lysc_ext_instance *node_extension(const struct lysc_node *node, const char *name);

/** Append the name of @p node as RFC 7951 has it: after its module, if that is not its parent's. */
void node_append_name(const struct lysc_node *node, struct buffer *out);

#endif
