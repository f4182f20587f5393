/**
 * @file
 * An assertion on spans.
 */
#ifndef YEV_TESTS_CHECK_SPAN_H
#define YEV_TESTS_CHECK_SPAN_H

#include "unit.h"

#include "base/span.h"

/** NULL stands for a span that is absent. */
static inline void assert_span(struct span span, const char *expected)
{
    if (expected ? !span.text || !span_is(span, expected) : span.text != NULL) {
        fail_msg("\"%s\" is not \"%s\"", span.text ? span_excerpt(span).text : "(absent)",
                 expected ? expected : "(absent)");
    }
}

#endif
