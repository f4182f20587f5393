#include "schema/outline.h"

#define BLANKS " \t\n"

static const char *skip_blanks_and_comments(const char *at)
{
    for (;;) {
        at += strspn(at, BLANKS);
        if (at[0] == '/' && at[1] == '/') {
            at += strcspn(at, "\n");
        } else if (at[0] == '/' && at[1] == '*') {
            const char *end = strstr(at + 2, "*/");
            at = end ? end + 2 : at + strlen(at);
        } else {
            return at;
        }
    }
}

/** Read a word or a quoted string. @return false at punctuation or the end. */
static bool read_word(struct outline *outline, struct span *word)
{
    const char *start = skip_blanks_and_comments(outline->at);
    char quote = *start;

    if (quote != '"' && quote != '\'') {
        *word = (struct span){start, strcspn(start, BLANKS ";{}")};
        outline->at = start + word->length;
        return word->length > 0;
    }
    const char *end = ++start;
    while (*end && *end != quote) {
        end += quote == '"' && end[0] == '\\' && end[1] ? 2 : 1;
    }
    *word = (struct span){start, (size_t)(end - start)};
    outline->at = *end ? end + 1 : end;
    return true;
}

bool outline_next(struct outline *outline, struct statement *statement)
{
    while (!read_word(outline, &statement->keyword)) {
        if (*outline->at == '\0') {
            return false;
        }
        outline->depth += (*outline->at == '{') - (*outline->at == '}');
        outline->at++;
    }
    statement->depth = outline->depth;

    struct span rest;
    for (bool more = read_word(outline, &statement->argument); more;) {
        more = read_word(outline, &rest);
    }
    return true;
}

struct span outline_header(const char *text, const char *keyword)
{
    struct outline outline = {.at = text};
    struct statement statement;
    struct span greatest = span_of("");

    while (outline_next(&outline, &statement)) {
        struct span found = statement.argument;
        if (statement.depth == 1 && span_is(statement.keyword, keyword) &&
            strncmp(found.text, greatest.text, found.length) > 0) {
            greatest = found;
        }
    }
    return greatest;
}

/** The prefix of a name, or of the first name in a path. */
static struct span first_prefix(struct span path)
{
    const char *start = path.text + strspn(path.text, "/" BLANKS);
    return (struct span){start, strcspn(start, ":")};
}

/** Whether a @p keyword statement at @p depth names something of @p module. */
static bool refers_to(const char *text, const char *module, const char *keyword, int depth)
{
    if (!strstr(text, module) || !strstr(text, keyword)) {
        return false;
    }
    struct outline outline = {.at = text};
    struct statement statement;
    struct span prefix = span_of(":"); /* None can be this. */
    bool in_import = false;

    while (outline_next(&outline, &statement)) {
        if (statement.depth == 1) {
            in_import = span_is(statement.keyword, "import") && span_is(statement.argument, module);
        }
        if (in_import && span_is(statement.keyword, "prefix")) {
            prefix = statement.argument;
        } else if (statement.depth == depth && span_is(statement.keyword, keyword) &&
                   span_equal(first_prefix(statement.argument), prefix)) {
            return true;
        }
    }
    return false;
}

bool outline_amends(const char *text, const char *module)
{
    return refers_to(text, module, "augment", 1) || refers_to(text, module, "deviation", 1);
}

bool outline_derives_from(const char *text, const char *module)
{
    return refers_to(text, module, "base", 2);
}

const char *outline_find(const char *from, struct span argument)
{
    struct outline outline = {.at = from};
    struct statement statement;

    while (argument.length > 0 && outline_next(&outline, &statement)) {
        if (span_equal(statement.argument, argument)) {
            return statement.keyword.text;
        }
    }
    return NULL;
}

size_t outline_line(const char *text, const char *at)
{
    size_t line = 1;
    for (; text < at; text++) {
        line += *text == '\n';
    }
    return line;
}
