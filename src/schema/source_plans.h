/**
 * @file
 * What a source holds, for the rest of this component.
 */
#ifndef YEV_SCHEMA_SOURCE_PLANS_H
#define YEV_SCHEMA_SOURCE_PLANS_H

#include "base/text.h"
#include "schema/library_files.h"
#include "schema/plan.h"

struct source {
    struct lys_module *module; /**< The source owns its context. */
    struct plan *plans;        /**< In the model's order, notifications last. */
    size_t plan_count;
    struct pool pool;
};

/** As source_open(), for a module that need not have events. */
int source_compile(const struct library *library, const struct yang_file *file,
                   struct source **out);

/** Set the message for a source that does not exist. @return YEV_ENOENT */
int source_refuse_name(const struct nearest *nearest);

/** Set the message for an event that @p source, which has @p tags, lacks. */
void source_refuse_tag(const char *source, const struct nearest *nearest,
                       const struct name_list *tags);

#endif
