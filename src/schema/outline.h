/**
 * @file
 * A glance at a YANG text, for what libyang cannot tell without compiling it or at all: which
 * module it holds, which others it changes, and on which line a statement stands.
 *
 * Any text is safe to read. Judging it is left to libyang.
 */
#ifndef YEV_SCHEMA_OUTLINE_H
#define YEV_SCHEMA_OUTLINE_H

#include "base/span.h"

struct statement {
    struct span keyword;
    struct span argument; /**< Without quotes. Of pieces joined by `+`, the first. */
    int depth;            /**< 0 for the module. */
};

/** Reads statements in the order of the text. Start from `{.at = text}`. */
struct outline {
    const char *at;
    int depth;
};

bool outline_next(struct outline *outline, struct statement *statement);

/** The greatest argument of the module's own @p keyword statements, or an empty one. */
struct span outline_header(const char *text, const char *keyword);

/** Whether @p text augments or deviates from @p module. */
bool outline_amends(const char *text, const char *module);

/** Whether @p text derives an identity from one of @p module. */
bool outline_derives_from(const char *text, const char *module);

/** The start of the first statement from @p from on that has this argument, or NULL. */
const char *outline_find(const char *from, struct span argument);

/** The line of @p text on which @p at lies. */
size_t outline_line(const char *text, const char *at);

#endif
