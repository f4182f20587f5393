/**
 * @file
 * Which events a consumer wants: those that match any of its patterns. Start from `{0}`.
 */
#ifndef YEV_STREAM_SELECTION_H
#define YEV_STREAM_SELECTION_H

#include "record/record.h"

struct selection {
    /**
     * Each is source NUL tag NUL, then name NUL value NUL for each parameter that must have a
     * value, then NUL. An empty source or tag matches any.
     */
    struct buffer patterns;
    bool is_everything;
};

void selection_free(struct selection *selection);

/** Add a pattern. @p source and @p tag may be NULL for any. Check with selection_status(). */
void selection_add(struct selection *selection, const char *source, const char *tag,
                   const event_param_t *conditions, size_t count);

static inline int selection_status(const struct selection *selection)
{
    return buffer_status(&selection->patterns);
}

static inline bool selection_is_empty(const struct selection *selection)
{
    return selection->patterns.length == 0;
}

bool selection_matches(const struct selection *selection, const struct record *record);

#endif
