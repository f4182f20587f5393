/**
 * @file
 * The fields of one rule, read and checked against the model.
 */
#ifndef YEV_RSYSLOG_RULEREAD_H
#define YEV_RSYSLOG_RULEREAD_H

#include "rule.h"

/**
 * Read the rule that is at place @p number, from 1, in its file. Numbers and booleans in @p json
 * become strings.
 *
 * @retval YEV_EINVAL  The message starts with the rule's name.
 */
int rule_read(json_t *json, size_t number, const struct source *source, struct rule **out);

/** The field of a rule that @p key is, or most resembles. */
struct nearest rule_nearest_field(const char *key);

#endif
