/**
 * @file
 * Lines in, events out: each line goes through the rules, and each event is published or printed.
 */
#ifndef YEV_RSYSLOG_RELAY_H
#define YEV_RSYSLOG_RELAY_H

#include "detector.h"
#include "options.h"
#include "outlet.h"

struct relay {
    const struct options *options;
    struct detector detector;
    struct outlet outlet;
    struct buffer json;

    uint64_t generation; /**< Of the daemon's models, when the rules were last read. */
    int64_t retry_after_ns;

    const char *log_name; /**< With `line_number`, where the line is; for --explain. */
    uint64_t line_number;
    uint64_t line_count, event_count, invalid_count, gave_up_count, too_long_count;
};

/** Load the rules. The relay works with those that are sound, even if there are none. */
void relay_open(struct relay *relay, const struct options *options);

/** Load the rules and the model again. If any is broken, those in use stay. */
void relay_reload(struct relay *relay);

/**
 * rsyslog may start before the daemon has recorded where the models are. So while some rule is
 * broken, load again each time that the daemon loads its models.
 */
void relay_retry(struct relay *relay);

/** Take one line, which is absent if it was too long. */
void relay_line(struct relay *relay, struct span text, int64_t now_ns);

/** Sum up and flush. @return The program's exit status. */
int relay_close(struct relay *relay);

#endif
