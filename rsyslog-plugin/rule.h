/**
 * @file
 * One rule: a pattern, and how what it captures becomes an event's parameters.
 */
#ifndef YEV_RSYSLOG_RULE_H
#define YEV_RSYSLOG_RULE_H

#include "logline.h"
#include "pattern.h"
#include "schema/source.h"
#include "script.h"

#include <jansson.h>

enum {
    RULE_MOST_PARAMS = 128
};

/** A group, and the steps from its text to a value, in the order in which they are taken. */
struct capture {
    char *name;
    struct pattern *pattern; /**< The rule's `program` or its `message`. */
    uint32_t group;
    bool is_lowered;
    const json_t *map;     /**< From text to text. May be NULL. */
    struct script *script; /**< May be NULL. */
};

/** It borrows from the JSON that it was read from, and from its source. */
struct rule {
    char name[128]; /**< "rule 2 (bgp-state)" */
    const char *tag;
    const struct plan *plan;
    struct pattern *program; /**< May be NULL. */
    struct pattern *message;
    struct capture captures[RULE_MOST_PARAMS];
    size_t capture_count;
    event_param_t constants[RULE_MOST_PARAMS];
    size_t constant_count;
    bool takes_time; /**< The line's time is the event's `timestamp`. */
    bool continues;  /**< A line that it matches goes on to later rules. */
    json_t *examples;

    uint64_t match_count, invalid_count, gave_up_count;
};

/** What a rule made of a line. Start from `{.most_bytes = limit}`, and use it again. */
struct event {
    size_t most_bytes;
    event_param_t params[RULE_MOST_PARAMS + 1];
    size_t param_count;
    struct buffer record; /**< It has passed its model. */
    struct buffer values, lowered;
};

enum verdict {
    VERDICT_OTHER_PROGRAM,
    VERDICT_NO_MATCH,
    VERDICT_GAVE_UP, /**< A pattern reached its step limit. */
    VERDICT_INVALID, /**< It matched and gave no valid event. yev_last_error() says why. */
    VERDICT_EVENT,
};

enum verdict rule_apply(const struct rule *rule, const struct log_line *line, int64_t now_ns,
                        struct event *event);

/** Whether a line that got @p verdict from this rule is kept from later rules. */
static inline bool rule_takes_line(const struct rule *rule, enum verdict verdict)
{
    return verdict >= VERDICT_INVALID && !rule->continues;
}

/** Whether a group or a constant gives the parameter @p name. */
bool rule_gives(const struct rule *rule, const char *name);

/**
 * Append to `event->values`, with a NUL, the value that @p text becomes. For a group that took no
 * part in the match, which has no @p text, that is nothing unless its script makes something of "".
 */
int capture_convert(const struct capture *capture, struct span text, struct event *event);

/** Takes a rule that is partly read. */
void rule_close(struct rule *rule);

void event_free(struct event *event);

#endif
