/**
 * @file
 * `--check`: all that loading checks, and what would only show once the rules met real lines.
 */
#ifndef YEV_RSYSLOG_CHECK_H
#define YEV_RSYSLOG_CHECK_H

#include "options.h"

/** Report each fault and warning. @return The program's exit status. */
int check(const struct options *options);

#endif
