/**
 * @file
 * Why a line gave no event, in words.
 */
#ifndef YEV_RSYSLOG_EXPLAIN_H
#define YEV_RSYSLOG_EXPLAIN_H

#include "rule.h"

struct explanation {
    char text[ERROR_MAX_BYTES];
};

/** How the line was divided. */
struct explanation explain_line(const struct log_line *line);

/** What @p verdict, which rule_apply() has just given, means for this line. */
struct explanation explain_verdict(const struct rule *rule, const struct log_line *line,
                                   enum verdict verdict);

#endif
