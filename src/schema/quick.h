/**
 * @file
 * The quick path: a flat event, checked leaf by leaf with no tree.
 */
#ifndef YEV_SCHEMA_QUICK_H
#define YEV_SCHEMA_QUICK_H

#include "schema/plan.h"

/** Whether the model says nothing of this event that the quick path would miss. */
bool quick_can_check(const struct plan *plan);

/** Work out the plan's masks. */
int quick_prepare(struct plan *plan, struct pool *pool);

/** Append the event's fields to @p record. No name or value is NULL. */
int quick_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                 struct buffer *record);

#endif
