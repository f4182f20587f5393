/**
 * @file
 * What the command line asks for.
 */
#ifndef YEV_RSYSLOG_OPTIONS_H
#define YEV_RSYSLOG_OPTIONS_H

#include <stdbool.h>

struct options {
    const char *rules_path, *source;
    const char *programs; /**< Of --print-conf, or NULL. */
    bool check, dry_run, explain, confirm;
    char *const *logs; /**< Files to read in place of stdin. NULL ends them. */
};

#endif
