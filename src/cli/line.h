/**
 * @file
 * An event as one line of output, for people or as JSON. Its text moves no cursor in either form.
 */
#ifndef YEV_CLI_LINE_H
#define YEV_CLI_LINE_H

#include "stream/feed.h"

extern const char line_heading[];

/** Append the line for @p item, with its newline. */
void line_append(struct buffer *out, const struct feed_item *item, bool as_json);

/** Write @p lines to standard output, and clear them. @return false if that has failed. */
bool line_write(struct buffer *lines);

#endif
