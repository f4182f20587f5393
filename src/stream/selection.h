/**
 * @file
 * Which events a consumer wants: those that match any of its patterns. Start from `{0}`.
 */
#ifndef YEV_STREAM_SELECTION_H
#define YEV_STREAM_SELECTION_H

#include "access/identity.h"
#include "filter/filter.h"

/** Each event may meet every filter, so their queries together are bounded too. */
enum {
    SELECTION_MOST_QUERY_BYTES = 8 * FILTER_MOST_BYTES
};

struct selection {
    /**
     * Each is the address of its filter, source NUL tag NUL, then name NUL value NUL for each
     * parameter that must have a value, then NUL. An empty source or tag matches any.
     */
    struct buffer patterns;
    bool is_everything;

    struct buffer filters; /**< The addresses of those that it owns. */
    size_t query_bytes;

    /** Whatever the patterns, only what this one may see matches. It must outlive the selection. */
    const struct identity *viewer;
};

void selection_free(struct selection *selection);

/** Compile a filter that lives as long as the selection. It fails as filter_compile() does. */
int selection_compile(struct selection *selection, const struct catalog *catalog, const char *query,
                      const struct filter **out);

/**
 * Add a pattern. @p source, @p tag and @p filter may be NULL for any. Check with
 * selection_status().
 */
void selection_add_filtered(struct selection *selection, const char *source, const char *tag,
                            const event_param_t *conditions, size_t count,
                            const struct filter *filter);

static inline void selection_add(struct selection *selection, const char *source, const char *tag,
                                 const event_param_t *conditions, size_t count)
{
    selection_add_filtered(selection, source, tag, conditions, count, NULL);
}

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
