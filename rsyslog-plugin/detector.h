/**
 * @file
 * A rule file, loaded beside the model of its source.
 */
#ifndef YEV_RSYSLOG_DETECTOR_H
#define YEV_RSYSLOG_DETECTOR_H

#include "rule.h"

struct detector {
    struct rule **rules; /**< Those that are sound, in the file's order. */
    size_t rule_count;
    size_t fault_count; /**< Broken rules, or 1 if the file or the model cannot be loaded. */
    struct event event;

    json_t *json;
    struct library *library;
    struct source *source;
};

/**
 * Load what can be loaded, with the models and the limits of the daemon, and run the examples.
 * Each fault goes to report() once. Close the detector whatever was found.
 */
void detector_open(struct detector *detector, const char *path, const char *source);

void detector_close(struct detector *detector);

#endif
