/**
 * @file
 * The sources that a request can name: those that its viewer may see and that it says it uses.
 */
#ifndef YEV_GNMI_SCOPE_H
#define YEV_GNMI_SCOPE_H

#include "access/sight.h"
#include "gnmi.pb-c.h"
#include "schema/catalog.h"

/** What a request says for all of its paths. */
struct scope {
    const struct catalog *catalog;
    const Gnmi__Path *prefix;       /**< May be NULL. */
    Gnmi__ModelData *const *models; /**< Its `use_models`. With none, every source is used. */
    size_t model_count;

    /* From scope_narrow(). */
    const struct identity *viewer;
    const struct catalog *whole;
};

/** Limit it to what @p viewer may see. Its catalog is then in @p sight, which the caller frees. */
int scope_narrow(struct scope *scope, const struct identity *viewer, struct sight *sight);

/** @retval RPC_UNIMPLEMENTED  It names a model that is not loaded. */
int scope_check(const struct scope *scope);

/** Whether `use_models` takes in @p source. */
bool scope_uses(const struct scope *scope, const struct catalog_module *source);

/**
 * Refuse @p name, which is not in the catalog. A limited viewer gets the same answer for a source
 * that exists as for one that does not.
 *
 * @retval RPC_PERMISSION_DENIED  The viewer is limited.
 * @retval RPC_UNIMPLEMENTED      It is not, and the last error's message stands.
 */
int scope_refuse(const struct scope *scope, const char *name);

#endif
