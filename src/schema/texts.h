/**
 * @file
 * The YANG texts behind a catalog, for those who would compile the same models elsewhere.
 */
#ifndef YEV_SCHEMA_TEXTS_H
#define YEV_SCHEMA_TEXTS_H

#include "schema/catalog.h"

/** @p module is NULL for a submodule. The strings are valid in the call. */
typedef void text_visitor(void *context, const char *name, const struct catalog_module *module,
                          const char *text);

/** Show each module of @p catalog, which was compiled from @p library, and then each submodule. */
int texts_visit(const struct library *library, const struct catalog *catalog, text_visitor *visit,
                void *context);

#endif
