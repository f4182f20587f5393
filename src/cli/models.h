/**
 * @file
 * The models that a command works with: those of `--yang-dir`, then those that any client finds.
 */
#ifndef YEV_CLI_MODELS_H
#define YEV_CLI_MODELS_H

#include "schema/catalog.h"

/** Look in @p dir after those added earlier, and before any other. The events API does so too. */
int models_add_dir(const char *dir);

int models_open_library(struct library **out);
int models_open_catalog(struct catalog **out);

#endif
