/**
 * @file
 * A log line, divided into its time, its program and its message.
 *
 * Any bytes are a line: what has no header that is known here is a bare message.
 */
#ifndef YEV_RSYSLOG_LOGLINE_H
#define YEV_RSYSLOG_LOGLINE_H

#include "logtime.h"

/** Its pieces point into the text that was read. */
struct log_line {
    struct log_time time;
    struct span program; /**< Without its process id. Absent if the line names none. */
    struct span message;

    /**
     * SONiC's plugin takes a time and then the message, whose first words may pass for a header,
     * as in "Assertion failed: ...". Where that may be so, this is the message with those words.
     */
    struct span undivided;
};

void log_line_read(struct span text, struct log_line *line);

/** Whether libyev or this plugin wrote it. Such lines quote others, and must not become events. */
bool log_line_is_ours(const struct log_line *line);

#endif
