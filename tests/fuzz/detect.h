/**
 * @file
 * What the targets for rule files and for log lines share.
 */
#ifndef YEV_TESTS_FUZZ_DETECT_H
#define YEV_TESTS_FUZZ_DETECT_H

#include "fuzz.h"

#include "explain.h"

/** Require that @p rule makes a sound event of @p line, or can say why not. */
static inline void require_verdict(const struct rule *rule, const struct log_line *line,
                                   struct event *event)
{
    enum verdict verdict = rule_apply(rule, line, FUZZ_NOW_NS, event);

    if (verdict == VERDICT_EVENT) {
        struct record record = record_view(event->record.data, event->record.length);
        require(event->record.length <= event->most_bytes);
        require_record(&record);
    } else if (verdict != VERDICT_NO_MATCH || line->message.length % 8 == 0) {
        /* To explain where a pattern stops takes many matches, so only some lines have it done. */
        require(explain_verdict(rule, line, verdict).text[0]);
    }
}

#endif
