/**
 * @file
 * JSON's tokens, from text that arrives in pieces.
 *
 * The lexer holds the text from its *mark* onwards, and knows the mark's line. A parser puts the
 * mark at the start of each value, and so can go back there when the value proves broken. It asks
 * for more text only when it needs another byte, so a pipe's events come out as they come in.
 */
#ifndef YEV_CLI_LEXER_H
#define YEV_CLI_LEXER_H

#include "base/buffer.h"

enum {
    /** The most text from the mark on. The largest event fits, even with every byte escaped. */
    LEXER_MOST_BYTES = 4 << 20,
    LEXER_END = -1,
};

/** Append more text, or none for now, and set @p ended with the last. @return 0 or a status. */
typedef int lexer_read_fn(void *context, struct buffer *text, bool *ended);

struct place {
    uint64_t line;   /**< How many lines precede it. LF, CRLF and CR each end one. */
    uint64_t column; /**< How many bytes precede it on its line. */
    uint64_t indent; /**< How many blanks its line starts with, as far as the place. */
    bool after_cr;
};

/** Start from `{.read = f, .context = c}`. */
struct lexer {
    lexer_read_fn *read;
    void *context;
    int status; /**< Of a read that failed, after which the text seems to end. */
    bool ended;

    struct buffer text;
    size_t mark, at;
    struct place place; /**< Of the mark. */
};

void lexer_free(struct lexer *lexer);

/** Read until a byte is at hand. @return That byte, or LEXER_END, as also at the limit. */
int lexer_fill(struct lexer *lexer);

/** The next byte, which `lexer->at++` takes, or LEXER_END. */
static inline int lexer_peek(struct lexer *lexer)
{
    return lexer->at < lexer->text.length ? (uint8_t)lexer->text.data[lexer->at]
                                          : lexer_fill(lexer);
}

/** Take the next byte if it is @p wanted. */
static inline bool lexer_take(struct lexer *lexer, int wanted)
{
    bool found = lexer_peek(lexer) == wanted;
    lexer->at += found;
    return found;
}

static inline bool lexer_is_space(int byte)
{
    return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t';
}

/** Pass over white space. @return The byte after it. */
static inline int lexer_skip_space(struct lexer *lexer)
{
    int byte;
    while (lexer_is_space(byte = lexer_peek(lexer))) {
        lexer->at++;
    }
    return byte;
}

/** Take the bytes of @p word, or else none. */
bool lexer_take_word(struct lexer *lexer, const char *word);

/** Move the mark up to here. */
void lexer_mark(struct lexer *lexer);

/** Set the message to say that @p wanted should be here, and what is. @return false. */
bool lexer_expected(struct lexer *lexer, const char *wanted);

/**
 * Append the string whose quote is next. Bytes pass as they are, UTF-8 or not.
 *
 * @param flaw  Set if the string holds what no value can, in which case it is still read to its
 * end.
 * @return false, with a message, if it is not JSON.
 */
bool lexer_string(struct lexer *lexer, struct buffer *out, const char **flaw);

/** Append a number, `true` or `false` just as it is written. @return As lexer_string(). */
bool lexer_literal(struct lexer *lexer, struct buffer *out);

#endif
