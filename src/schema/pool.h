/**
 * @file
 * Memory for many small things that are freed together. Start from `{0}`.
 */
#ifndef YEV_SCHEMA_POOL_H
#define YEV_SCHEMA_POOL_H

#include <stdbool.h>
#include <stddef.h>

struct pool {
    struct pool_block *newest;
    size_t room;
    bool failed; /**< Something found no memory. */
};

/** An array of zeros, or NULL. */
void *pool_array(struct pool *pool, size_t count, size_t size);

/** A copy of @p text, or "" if there is no memory for it. */
const char *pool_text(struct pool *pool, const char *text);

void pool_free(struct pool *pool);

#endif
