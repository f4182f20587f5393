/**
 * @file
 * The full path: an event is built as a libyang data tree, validated, and read back.
 *
 * Values are still checked and written by param.h, so both paths give the same bytes.
 */
#ifndef YEV_SCHEMA_TREE_H
#define YEV_SCHEMA_TREE_H

#include "schema/plan.h"

/** Append the event's fields to @p record. No name or value is NULL. */
int tree_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                struct buffer *record);

#endif
