/**
 * @file
 * A query, cut into tokens. Keywords are only words here: where one stands decides what it is.
 */
#ifndef YEV_FILTER_TOKEN_H
#define YEV_FILTER_TOKEN_H

#include <stdbool.h>
#include <stddef.h>

enum token_kind {
    TOKEN_END,
    TOKEN_WORD,     /**< A name, a keyword, a number or a time. */
    TOKEN_STRING,   /**< With its quotes. */
    TOKEN_UNCLOSED, /**< A string that the query ends in. */
    TOKEN_SYMBOL,   /**< A parenthesis, a comparison, or a character that has no place. */
};

struct token {
    enum token_kind kind;
    const char *start;
    size_t length;
};

/** The first token from @p at on. */
struct token token_read(const char *at);

/** Whether it is this keyword, in any letter case, or this symbol. */
bool token_is(const struct token *token, const char *spelling);

/** Write what it stands for, and a NUL. @p out has room for its length and one more. */
void token_copy(const struct token *token, char *out);

/** Where @p at lies in @p query, in characters from 1. */
size_t token_column(const char *query, const char *at);

#endif
