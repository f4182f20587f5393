#include "filter/names.h"
#include "filter/tree.h"

static bool value_passes(const struct node *test, enum field_kind kind, const char *value)
{
    switch (test->kind) {
    case NODE_COMPARES:
        return literal_compare(&test->literal, kind, value) & test->orders;
    case NODE_CONTAINS:
        return strstr(value, test->literal.text);
    default:
        return true;
    }
}

/** A parameter passes if any of its values does, and so never if it is absent. */
static bool passes(const struct node *test, const struct record *record)
{
    struct field field;

    if (test->subject != SUBJECT_PARAM) {
        return value_passes(test, FIELD_STRING,
                            test->subject == SUBJECT_SOURCE ? record->source : record->tag);
    }
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (names_agree(test->name, field.name) &&
            value_passes(test, field_kind(&field), field.value)) {
            return true;
        }
    }
    return false;
}

static bool holds(const struct node *node, const struct record *record);

static bool any_gives(bool outcome, const struct node *operand, const struct record *record)
{
    while (operand && holds(operand, record) != outcome) {
        operand = operand->next;
    }
    return operand;
}

static bool holds(const struct node *node, const struct record *record)
{
    switch (node->kind) {
    case NODE_OR:
        return any_gives(true, node->operands, record);
    case NODE_AND:
        return !any_gives(false, node->operands, record);
    case NODE_NOT:
        return !holds(node->operands, record);
    default:
        return passes(node, record);
    }
}

bool filter_matches(const struct filter *filter, const struct record *record)
{
    return !filter || holds(filter->root, record);
}
