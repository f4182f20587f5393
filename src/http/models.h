/**
 * @file
 * The models as HTTP needs them: a catalog for filters, and the documents under /schema.
 *
 * They never change, and are counted, so a request keeps those that it began with over a reload.
 */
#ifndef YEV_HTTP_MODELS_H
#define YEV_HTTP_MODELS_H

#include "base/buffer.h"
#include "schema/catalog.h"

#include <stdatomic.h>

struct http_models {
    struct catalog *catalog;
    struct buffer index; /**< The JSON of /schema, for those who see all. */
    struct buffer texts; /**< Name NUL text NUL, for each module and submodule. */
    atomic_size_t holders;
};

/** Load those of @p yang_path and the installed ones. The caller holds them. */
int http_models_open(const char *yang_path, struct http_models **out);

struct http_models *http_models_hold(struct http_models *models);

/** @p models may be NULL. */
void http_models_release(struct http_models *models);

/* These two keep to the modules of @p seen, a part of the catalog, and their submodules. */

/** Append the JSON of /schema. */
void http_models_list(const struct http_models *models, const struct catalog *seen,
                      struct buffer *out);

/** The YANG text of @p name, which may end in `.yang`. NULL, with a message, if there is none. */
const char *http_models_find(const struct http_models *models, const struct catalog *seen,
                             const char *name);

#endif
