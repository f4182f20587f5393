/**
 * @file
 * The names in a query, against those in models and records.
 */
#ifndef YEV_FILTER_NAMES_H
#define YEV_FILTER_NAMES_H

#include "schema/catalog.h"

/** Whether a query's `hop/via` means this field or parameter, which may be `hop[2]/via`. */
bool names_agree(const char *wanted, const char *name);

/* Each fails with YEV_EINVAL, and a message that offers the nearest, if no model has the name. */

int names_check_param(const struct catalog *catalog, const char *name);
int names_check_tag(const struct catalog *catalog, const char *tag);

#endif
