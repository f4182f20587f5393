#include "filter/token.h"

#include "base/text.h"

#include <strings.h>

static bool is_in_word(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || text_is_digit(c) ||
           (c != '\0' && strchr("_-+./:", c));
}

static bool continues_character(char c)
{
    return (c & 0xc0) == 0x80;
}

/** A quote is written twice to stand for itself. Backslashes would not survive a gNMI path. */
static struct token read_string(const char *start)
{
    for (const char *at = start + 1; (at = strchr(at, *start)); at += 2) {
        if (at[1] != *start) {
            return (struct token){TOKEN_STRING, start, (size_t)(at + 1 - start)};
        }
    }
    return (struct token){TOKEN_UNCLOSED, start, strlen(start)};
}

struct token token_read(const char *at)
{
    static const char comparing[] = "=!<>";
    const char *start = at + strspn(at, " \t\r\n");

    if (*start == '\0') {
        return (struct token){TOKEN_END, start, 0};
    }
    if (*start == '\'' || *start == '"') {
        return read_string(start);
    }
    if (strchr(comparing, *start)) {
        return (struct token){TOKEN_SYMBOL, start, strspn(start, comparing)};
    }
    bool is_word = is_in_word(*start);
    size_t length = 1;
    while (is_word ? is_in_word(start[length]) : continues_character(start[length])) {
        length++;
    }
    return (struct token){is_word ? TOKEN_WORD : TOKEN_SYMBOL, start, length};
}

bool token_is(const struct token *token, const char *spelling)
{
    return token->length == strlen(spelling) &&
           strncasecmp(token->start, spelling, token->length) == 0;
}

void token_copy(const struct token *token, char *out)
{
    bool is_quoted = token->kind == TOKEN_STRING;

    for (size_t i = is_quoted; i < token->length - is_quoted; i++) {
        *out++ = token->start[i];
        i += is_quoted && token->start[i] == token->start[0];
    }
    *out = '\0';
}

size_t token_column(const char *query, const char *at)
{
    size_t column = 1;
    for (; query < at; query++) {
        column += !continues_character(*query);
    }
    return column;
}
