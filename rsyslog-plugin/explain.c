#include "explain.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    LEAST_TELLING_LETTERS = 3,
    MOST_SHOWN_BYTES = 40,
};

PRINTF_LIKE(1) static struct explanation word(const char *format, ...)
{
    struct explanation explanation;
    va_list args;

    va_start(args, format);
    vsnprintf(explanation.text, sizeof explanation.text, format, args);
    va_end(args);
    return explanation;
}

struct explanation explain_line(const struct log_line *line)
{
    if (!line->program.text) {
        return word("the message \"%s\"", span_excerpt(line->message).text);
    }
    return word("the message \"%s\" from %s", span_excerpt(line->message).text,
                span_excerpt(line->program).text);
}

/** A wildcard matches anything, and a letter or two match by chance. */
static bool has_word(const char *pattern, const char *end)
{
    int letters = 0;
    for (; pattern < end && letters < LEAST_TELLING_LETTERS; pattern++) {
        letters = isalpha((uint8_t)*pattern) ? letters + 1 : 0;
    }
    return letters == LEAST_TELLING_LETTERS;
}

static struct explanation explain_miss(struct pattern *pattern, struct span message)
{
    struct pattern_miss miss = pattern_find_miss(pattern, message);
    bool is_cut = miss.matched.length > MOST_SHOWN_BYTES;

    if (!has_word(pattern_text(pattern), miss.wanted)) {
        return word("no match: the message has nothing like `%s`",
                    excerpt(pattern_text(pattern)).text);
    }
    span_take(&miss.matched, is_cut ? miss.matched.length - MOST_SHOWN_BYTES : 0);
    return word("no match: after \"%s%s\" the pattern wants `%s` and the message has \"%s\"",
                is_cut ? "..." : "", span_excerpt(miss.matched).text, excerpt(miss.wanted).text,
                span_excerpt(miss.found).text);
}

struct explanation explain_verdict(const struct rule *rule, const struct log_line *line,
                                   enum verdict verdict)
{
    switch (verdict) {
    case VERDICT_OTHER_PROGRAM:
        return word("the program %s does not match `%s`", span_excerpt(line->program).text,
                    excerpt(pattern_text(rule->program)).text);
    case VERDICT_NO_MATCH:
        return explain_miss(rule->message, line->message);
    case VERDICT_GAVE_UP:
        return word("the pattern reached its step limit on a message of %zu bytes",
                    line->message.length);
    default:
        return word("a match gives no valid event: %s", yev_last_error());
    }
}
