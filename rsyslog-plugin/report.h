/**
 * @file
 * Messages for the operator.
 */
#ifndef YEV_RSYSLOG_REPORT_H
#define YEV_RSYSLOG_REPORT_H

#include "base/error.h"

/** If stderr is /dev/null, as omprog leaves it by default, send reports to syslog from now on. */
void report_where_seen(void);

/** Write one line. It never waits for syslog, which may be waiting for this process. */
void report(const char *format, ...) PRINTF_LIKE(1);

/** "s", unless @p count is 1. */
static inline const char *plural(unsigned long long count)
{
    return count == 1 ? "" : "s";
}

#endif
