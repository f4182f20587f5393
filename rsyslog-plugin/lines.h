/**
 * @file
 * Lines from a descriptor, as they come, in bounded memory.
 */
#ifndef YEV_RSYSLOG_LINES_H
#define YEV_RSYSLOG_LINES_H

#include "base/span.h"
#include "base/textfile.h"

enum {
    LINE_MOST_BYTES = 2 * 1024 * 1024
};

/** Start from `{.reader.fd = fd}`. `reader.ended` tells when there is no more to fill. */
struct lines {
    struct text_reader reader;
    struct buffer text;
    size_t start;     /**< Of the next line in `text`. */
    size_t searched;  /**< How much of that line is known to hold no newline. */
    bool is_too_long; /**< Its start has been thrown away. */
    bool has_started;
};

/** Make one read(). Lines that were given out earlier are then gone. @retval YEV_EIO */
int lines_fill(struct lines *lines);

/**
 * Give the next whole line, without its LF or CRLF. A last line needs neither. One that is longer
 * than LINE_MOST_BYTES is given as absent. @return false if more must be read first.
 */
bool lines_next(struct lines *lines, struct span *line);

void lines_free(struct lines *lines);

#endif
