/**
 * @file
 * A regular expression on PCRE2, matched against bytes with a bound on the work.
 *
 * PCRE2's own limit starts afresh at each place where a match is tried, and does not count the
 * bytes that a repeat runs over, so it bounds little on a long line. A pattern is therefore
 * compiled twice. The plain copy takes short subjects, under a low limit. What it cannot settle
 * goes to a copy that calls back before each item, where all the work is counted.
 */
#ifndef YEV_RSYSLOG_PATTERN_H
#define YEV_RSYSLOG_PATTERN_H

#include "base/span.h"

struct pattern;

enum pattern_result {
    PATTERN_MISSES,
    PATTERN_MATCHES,
    PATTERN_GAVE_UP, /**< It reached the step limit. */
};

/** @retval YEV_EINVAL  The message says what is wrong with @p text, and where. */
int pattern_open(const char *text, struct pattern **out);
void pattern_close(struct pattern *pattern);

const char *pattern_text(const struct pattern *pattern);

/** Look for a match anywhere in @p subject. */
enum pattern_result pattern_match(struct pattern *pattern, struct span subject);

/** Groups are numbered from 1. */
uint32_t pattern_group_count(const struct pattern *pattern);

/** NULL if it has none. Several groups may share a name. */
const char *pattern_group_name(const struct pattern *pattern, uint32_t group);

/** What a group took in the last match: a piece of the subject, or absent. */
struct span pattern_group(const struct pattern *pattern, uint32_t group);

/** The text between a group's parentheses, if that is only words apart by `|`. Else absent. */
struct span pattern_group_words(const struct pattern *pattern, uint32_t group);

/** How far a pattern gets in a subject that it misses. */
struct pattern_miss {
    struct span matched; /**< Of the subject. */
    struct span found;   /**< The rest of the subject. */
    const char *wanted;  /**< The rest of the pattern. */
};
struct pattern_miss pattern_find_miss(struct pattern *pattern, struct span subject);

#endif
