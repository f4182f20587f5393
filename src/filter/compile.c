/*
 * Recursive descent over:
 *
 *     either  = both { OR both }
 *     both    = operand { AND operand }
 *     operand = NOT operand | "(" either ")" | test
 *     test    = name comparison value | name CONTAINS value | name EXISTS | EXISTS name
 *
 * Each function returns its node, or NULL once the parser has failed.
 */
#include "base/text.h"
#include "filter/names.h"
#include "filter/token.h"
#include "filter/tree.h"

#include <stdlib.h>

/** Marks a name as a parameter's, where it would be `source`, `tag` or a keyword. */
#define PARAM_MARK "./"

struct parser {
    const struct catalog *catalog;
    const char *query;
    struct pool *pool;
    struct token token; /**< The next one. */
    int depth;
};

static void advance(struct parser *parser)
{
    parser->token = token_read(parser->token.start + parser->token.length);
}

static bool take(struct parser *parser, const char *spelling)
{
    bool is_next = token_is(&parser->token, spelling);
    if (is_next) {
        advance(parser);
    }
    return is_next;
}

/** Say that the last failure is at the next token. */
static struct node *blame(const struct parser *parser)
{
    error_prefix("filter: column %zu", token_column(parser->query, parser->token.start));
    return NULL;
}

static struct node *expected(const struct parser *parser, const char *what)
{
    const struct token *token = &parser->token;
    char found[FILTER_MOST_BYTES + 1];

    token_copy(&(struct token){TOKEN_WORD, token->start, token->length}, found);
    if (token->kind == TOKEN_END) {
        error_set("expected %s, but the filter ends", what);
    } else if (token->kind == TOKEN_UNCLOSED) {
        error_set("this string has no closing %c", found[0]);
    } else {
        error_set("expected %s, not %s", what, excerpt(found).text);
    }
    return blame(parser);
}

static struct node *new_node(struct parser *parser, enum node_kind kind, struct node *operands)
{
    struct node *node = pool_array(parser->pool, 1, sizeof *node);
    if (node) {
        *node = (struct node){kind, operands};
    }
    return node;
}

/** What the next token stands for. */
static const char *next_text(struct parser *parser)
{
    char text[FILTER_MOST_BYTES + 1];
    token_copy(&parser->token, text);
    return pool_text(parser->pool, text);
}

static struct node *parse_name(struct parser *parser, struct node *test)
{
    const struct token *token = &parser->token;
    if (token->kind != TOKEN_WORD || text_is_digit(*token->start) || token_is(token, "AND") ||
        token_is(token, "OR")) {
        return expected(parser, "source, tag or the name of a parameter");
    }
    const char *name = next_text(parser);

    test->subject = text_equal(name, "source") ? SUBJECT_SOURCE
                    : text_equal(name, "tag")  ? SUBJECT_TAG
                                               : SUBJECT_PARAM;
    test->name = text_starts_with(name, PARAM_MARK) ? name + strlen(PARAM_MARK) : name;
    if (test->subject == SUBJECT_PARAM && names_check_param(parser->catalog, test->name) != 0) {
        return blame(parser);
    }
    advance(parser);
    return test;
}

/** What follows TIME or DATE, with or without quotes. */
static struct node *read_moment(struct parser *parser, struct node *test, const char *example,
                                const char *(*fault_of)(const char *))
{
    if (parser->token.kind != TOKEN_WORD && parser->token.kind != TOKEN_STRING) {
        return expected(parser, example);
    }
    test->literal = literal_read(next_text(parser), false);

    const char *fault = fault_of(test->literal.text);
    if (fault) {
        error_set("\"%s\" %s", excerpt(test->literal.text).text, fault);
        return blame(parser);
    }
    return test;
}

static struct node *read_value(struct parser *parser, struct node *test)
{
    const struct token *token = &parser->token;

    if (take(parser, "TIME")) {
        return read_moment(parser, test, "a time such as 2026-12-21T10:05:29Z", literal_time_fault);
    }
    if (take(parser, "DATE")) {
        return read_moment(parser, test, "a date such as 2026-12-21", literal_date_fault);
    }
    if (token_is(token, "true") || token_is(token, "false")) {
        test->literal = literal_read(token_is(token, "true") ? "true" : "false", true);
        return test;
    }
    test->literal = literal_read(next_text(parser), token->kind == TOKEN_STRING);
    return test->literal.is_quoted || test->literal.reading == READS_AS_NUMBER
               ? test
               : expected(parser, "a 'string' in quotes, a number, true, false, TIME or DATE");
}

/** A source or a tag that is given in full must exist. A source may go by its short name. */
static int resolve_value(const struct parser *parser, struct node *test)
{
    bool is_in_full = test->orders == ORDER_SAME || (test->orders & ORDER_APART);

    if (!is_in_full || test->subject == SUBJECT_PARAM) {
        return 0;
    }
    if (test->subject == SUBJECT_TAG) {
        return names_check_tag(parser->catalog, test->literal.text);
    }
    const struct catalog_module *source = catalog_find_source(parser->catalog, test->literal.text);
    if (source) {
        test->literal = literal_read(pool_text(parser->pool, source->name), true);
    }
    return source ? 0 : YEV_EINVAL;
}

static struct node *parse_value(struct parser *parser, struct node *test)
{
    if (!read_value(parser, test)) {
        return NULL;
    }
    if (resolve_value(parser, test) != 0) {
        return blame(parser);
    }
    advance(parser);
    return test;
}

static struct node *parse_test(struct parser *parser)
{
    static const struct {
        const char *spelling;
        enum node_kind kind;
        unsigned orders;
    } operators[] = {
        {"=", NODE_COMPARES, ORDER_SAME},
        {"!=", NODE_COMPARES, ORDER_BELOW | ORDER_ABOVE | ORDER_APART},
        {"<", NODE_COMPARES, ORDER_BELOW},
        {"<=", NODE_COMPARES, ORDER_BELOW | ORDER_SAME},
        {">", NODE_COMPARES, ORDER_ABOVE},
        {">=", NODE_COMPARES, ORDER_ABOVE | ORDER_SAME},
        {"CONTAINS", NODE_CONTAINS},
    };
    bool is_whole = take(parser, "EXISTS");
    struct node *test = new_node(parser, NODE_EXISTS, NULL);

    if (!test || !parse_name(parser, test)) {
        return NULL;
    }
    if (is_whole || take(parser, "EXISTS")) {
        return test;
    }
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (take(parser, operators[i].spelling)) {
            test->kind = operators[i].kind;
            test->orders = operators[i].orders;
            return parse_value(parser, test);
        }
    }
    return expected(parser, "one of = != < <= > >= CONTAINS EXISTS");
}

static struct node *parse_either(struct parser *parser);

static struct node *parse_operand(struct parser *parser)
{
    bool negates = token_is(&parser->token, "NOT");

    if (!negates && !token_is(&parser->token, "(")) {
        return parse_test(parser);
    }
    if (++parser->depth > FILTER_MOST_DEPTH) {
        error_set("parentheses and NOT nest at most %d deep", FILTER_MOST_DEPTH);
        return blame(parser);
    }
    advance(parser);
    struct node *inner = negates ? parse_operand(parser) : parse_either(parser);
    parser->depth--;
    if (!inner) {
        return NULL;
    }
    if (negates) {
        return new_node(parser, NODE_NOT, inner);
    }
    return take(parser, ")") ? inner : expected(parser, "AND, OR or )");
}

static struct node *parse_series(struct parser *parser, const char *keyword, enum node_kind kind,
                                 struct node *(*parse_each)(struct parser *))
{
    struct node *first = parse_each(parser);
    struct node *last = first;

    while (last && take(parser, keyword)) {
        last->next = parse_each(parser);
        last = last->next;
    }
    return last && last != first ? new_node(parser, kind, first) : last;
}

static struct node *parse_both(struct parser *parser)
{
    return parse_series(parser, "AND", NODE_AND, parse_operand);
}

static struct node *parse_either(struct parser *parser)
{
    return parse_series(parser, "OR", NODE_OR, parse_both);
}

static struct node *parse_query(struct parser *parser)
{
    size_t length = strnlen(parser->query, FILTER_MOST_BYTES + 1);
    size_t valid = utf8_valid_length(parser->query, length);

    if (length > FILTER_MOST_BYTES) {
        parser->token.start = parser->query + FILTER_MOST_BYTES;
        error_set("a filter has at most %d bytes", FILTER_MOST_BYTES);
        return blame(parser);
    }
    if (valid < length) {
        parser->token.start = parser->query + valid;
        error_set("this is not UTF-8");
        return blame(parser);
    }
    struct node *root = parse_either(parser);
    return !root || parser->token.kind == TOKEN_END ? root : expected(parser, "AND, OR or the end");
}

int filter_compile(const struct catalog *catalog, const char *query, struct filter **out)
{
    struct parser parser = {catalog, query, .token = token_read(query)};

    *out = NULL;
    if (parser.token.kind == TOKEN_END) {
        return 0;
    }
    struct filter *filter = calloc(1, sizeof *filter);
    if (!filter) {
        return fail_memory();
    }
    parser.pool = &filter->pool;
    filter->root = parse_query(&parser);

    int status = filter->pool.failed ? fail_memory() : filter->root ? 0 : YEV_EINVAL;
    if (status != 0) {
        filter_free(filter);
        return status;
    }
    *out = filter;
    return 0;
}

void filter_free(struct filter *filter)
{
    if (filter) {
        pool_free(&filter->pool);
        free(filter);
    }
}
