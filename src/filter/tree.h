/**
 * @file
 * A compiled filter, for the rest of this component.
 */
#ifndef YEV_FILTER_TREE_H
#define YEV_FILTER_TREE_H

#include "filter/filter.h"
#include "filter/literal.h"
#include "schema/pool.h"

enum node_kind {
    NODE_OR,
    NODE_AND,
    NODE_NOT,
    NODE_COMPARES,
    NODE_CONTAINS,
    NODE_EXISTS,
};

enum subject {
    SUBJECT_PARAM,
    SUBJECT_SOURCE,
    SUBJECT_TAG,
};

struct node {
    enum node_kind kind;
    struct node *operands; /**< Of OR, AND and NOT: the first. */
    struct node *next;     /**< The operand after this one. */

    enum subject subject;
    const char *name; /**< Of the parameter. */
    unsigned orders;  /**< Those that satisfy NODE_COMPARES. */
    struct literal literal;
};

struct filter {
    struct node *root;
    struct pool pool; /**< Holds the nodes and their strings. */
};

#endif
