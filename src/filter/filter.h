/**
 * @file
 * The filter language: `source = 'bgp' AND status = 'down'`. docs/filters.md defines it.
 *
 * A query is checked against the models once. The filter that results needs them no longer, since a
 * record's fields carry their kinds, and it never changes, so threads may share it.
 */
#ifndef YEV_FILTER_FILTER_H
#define YEV_FILTER_FILTER_H

#include "record/record.h"

enum {
    FILTER_MOST_BYTES = 4096,
    FILTER_MOST_DEPTH = 32, /**< Of parentheses and NOT. */
};

struct catalog;
struct filter;

/**
 * A blank query gives NULL, which is the filter that matches everything.
 *
 * @retval YEV_EINVAL  The message starts "filter: column N: ", counting characters from 1.
 */
int filter_compile(const struct catalog *catalog, const char *query, struct filter **out);
void filter_free(struct filter *filter);

/** It allocates nothing, and cannot fail. */
bool filter_matches(const struct filter *filter, const struct record *record);

#endif
