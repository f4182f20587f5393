/**
 * @file
 * `--print-conf`: the piece of rsyslog's configuration that feeds a detector.
 */
#ifndef YEV_RSYSLOG_SNIPPET_H
#define YEV_RSYSLOG_SNIPPET_H

#include "options.h"

/** @return The program's exit status. */
int snippet_print(const struct options *options);

#endif
