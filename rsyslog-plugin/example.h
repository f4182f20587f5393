/**
 * @file
 * A rule's examples: lines, each with the event that the rule must give for it, or none.
 */
#ifndef YEV_RSYSLOG_EXAMPLE_H
#define YEV_RSYSLOG_EXAMPLE_H

#include "rule.h"

/**
 * Run the examples of @p rule, behind the rules that come before it in its file.
 *
 * @retval YEV_EINVAL  The message names the rule and the first example that fails, and says how.
 */
int examples_run(const struct rule *rule, struct rule *const *earlier, size_t earlier_count,
                 struct event *event);

#endif
