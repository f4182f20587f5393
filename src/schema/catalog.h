/**
 * @file
 * What the models describe, as plain data for those that list events or resolve paths.
 *
 * A catalog holds nothing of libyang's and never changes, so it is small and threads may share it.
 */
#ifndef YEV_SCHEMA_CATALOG_H
#define YEV_SCHEMA_CATALOG_H

#include "schema/library.h"

#include <stdbool.h>

/* No string here is NULL unless it says so. Descriptions are one line. */

struct catalog_param {
    const char *name;    /**< `a/b` if nested. */
    const char *allowed; /**< For people: "one of: up, down", "0..255", "an IP address". */
    const char *description;
    const char *fallback; /**< Its default, or NULL. */
    bool is_key, is_required, is_repeated;
};

struct catalog_event {
    const char *tag, *description;
    const struct catalog_param *params; /**< In the model's order. */
    size_t param_count;
};

/** A module. It is a source if it has events. */
struct catalog_module {
    const char *name, *revision, *organization, *description;
    const char *path; /**< Its file, or "" if it is built into libyang. */
    const struct catalog_event *events;
    size_t event_count;
};

struct catalog {
    const struct catalog_module *modules; /**< All that load, imports too, sorted by name. */
    size_t module_count;
    const char *const *problems; /**< "FILE:LINE: what is wrong", one for each that does not. */
    size_t problem_count;
};

/** Compile every module of @p library. A broken one is a problem, not a failure. */
int catalog_open(const struct library *library, struct catalog **out);
void catalog_close(struct catalog *catalog);

/**
 * Find a source by its name, or by the short one that leaves out `sonic-events-`, in any letter
 * case. NULL, with a message that offers the nearest, if there is none.
 */
const struct catalog_module *catalog_find_source(const struct catalog *catalog, const char *name);

/** NULL, with a message that offers the nearest, if @p source has no such event. */
const struct catalog_event *catalog_find_event(const struct catalog_module *source,
                                               const char *tag);

#endif
