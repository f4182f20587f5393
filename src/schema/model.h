/**
 * @file
 * Compiles one module in a libyang context of its own, with every feature on.
 *
 * Other modules that augment it, deviate from it or add identities for it are loaded with it. One
 * of those that is broken is left out, and is reported when it is compiled for itself.
 */
#ifndef YEV_SCHEMA_MODEL_H
#define YEV_SCHEMA_MODEL_H

#include "schema/library_files.h"

#include <libyang/libyang.h>

/**
 * Call this while hushed. The caller destroys the module's context.
 *
 * @retval YEV_EINVAL  It is broken. The message gives the file and line.
 */
int model_compile(const struct library *library, const struct yang_file *file,
                  struct lys_module **out);

#endif
