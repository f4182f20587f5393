/**
 * @file
 * The events in a file, as the parameters that event_publish() takes.
 *
 * Events are `{"source:tag": {params}}`, or an object with that as its "event", as in the lines of
 * `yev tail --json`. They come one a line, one after another, or in arrays.
 *
 *     "a": {"b": 1}       a/b=1
 *     "a": [1, 2]         a=1 a=2
 *     "a": [{"b": 1}]     a[1]/b=1
 *     "a": [null]         a=
 *
 * A general JSON library would lose what is kept here: numbers as they are written, names that
 * repeat, each event's line, and the events that follow a broken one.
 */
#ifndef YEV_CLI_SCANNER_H
#define YEV_CLI_SCANNER_H

#include "cli/lexer.h"

struct scanned_event {
    const char *source, *tag;
    const event_param_t *params;
    size_t count;
};

/** Start from `{.lexer = {.read = f, .context = c}}`. */
struct scanner {
    struct lexer lexer;
    uint64_t line; /**< Where the last event starts, good or bad, counting from 1. */

    size_t open_arrays;
    bool must_recover; /**< The last event was not JSON, so where it ends is not known. */
    bool has_skipped;  /**< Text was passed over, so `open_arrays` may be wrong. */

    struct buffer name;    /**< "source:tag". */
    struct buffer path;    /**< The name of the parameter being read. */
    struct buffer strings; /**< Names and values in turn, each with a NUL. */
    struct buffer params;
    size_t count;
    bool refused; /**< The message says why. The event is still read to its end. */
};

void scanner_free(struct scanner *scanner);

enum {
    SCANNER_END = 1
};

/**
 * Read the next event, which is valid until the next call.
 *
 * @retval SCANNER_END  There are no more.
 * @retval YEV_EINVAL   This one is bad, and the message says why. The next call goes on after it;
 *                      if it was not JSON, from the next line that is not a part of it.
 * @return Otherwise 0, YEV_ENOMEM, or the status of a read that failed.
 */
int scanner_next(struct scanner *scanner, struct scanned_event *event);

#endif
