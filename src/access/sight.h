/**
 * @file
 * The models as one identity may know them. Whatever lists or suggests names from this catalog
 * gives away none of another source's.
 */
#ifndef YEV_ACCESS_SIGHT_H
#define YEV_ACCESS_SIGHT_H

#include "access/identity.h"
#include "schema/catalog.h"

/** Start from `{0}`. It points into the whole catalog, which must outlive it. */
struct sight {
    struct catalog catalog;
    struct buffer modules;
};

/** Keep the sources that @p viewer may name, and the modules that are no source. */
int sight_narrow(struct sight *sight, const struct catalog *whole, const struct identity *viewer);
void sight_free(struct sight *sight);

#endif
