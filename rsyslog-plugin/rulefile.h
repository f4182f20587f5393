/**
 * @file
 * A rule file as JSON.
 */
#ifndef YEV_RSYSLOG_RULEFILE_H
#define YEV_RSYSLOG_RULEFILE_H

#include "base/error.h"

#include <jansson.h>

/**
 * Read a file's array of rules, which is not empty. The caller releases it with json_decref().
 * Messages start with the path.
 */
int rule_file_load(const char *path, json_t **rules);

/** A new reference to @p value as a string. NULL, with a message on @p name, if it is no scalar. */
json_t *rule_file_string(json_t *value, const char *name);

/**
 * Add `{"name": value}` to @p params, which then borrow from @p object; its values become strings.
 * An array gives a name several times. Fails if @p count would pass @p most.
 */
int rule_file_params(json_t *object, event_param_t *params, size_t *count, size_t most);

#endif
