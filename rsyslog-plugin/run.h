/**
 * @file
 * The loop that reads lines and signals, and answers omprog.
 */
#ifndef YEV_RSYSLOG_RUN_H
#define YEV_RSYSLOG_RUN_H

#include "options.h"

/** Relay lines until they end or a signal says to stop. @return The program's exit status. */
int run(const struct options *options);

#endif
