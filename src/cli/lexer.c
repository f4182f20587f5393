#include "cli/lexer.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>

void lexer_free(struct lexer *lexer)
{
    buffer_free(&lexer->text);
}

static bool is_at_limit(const struct lexer *lexer)
{
    return lexer->at - lexer->mark >= LEXER_MOST_BYTES;
}

int lexer_fill(struct lexer *lexer)
{
    while (lexer->at == lexer->text.length) {
        if (lexer->ended || lexer->status != 0 || is_at_limit(lexer)) {
            return LEXER_END;
        }
        buffer_consume(&lexer->text, lexer->mark);
        lexer->at -= lexer->mark;
        lexer->mark = 0;
        lexer->status = lexer->read(lexer->context, &lexer->text, &lexer->ended);
    }
    return (uint8_t)lexer->text.data[lexer->at];
}

bool lexer_take_word(struct lexer *lexer, const char *word)
{
    size_t taken = 0;
    while (word[taken] && lexer_take(lexer, (uint8_t)word[taken])) {
        taken++;
    }
    lexer->at -= word[taken] ? taken : 0;
    return !word[taken];
}

static struct place place_here(const struct lexer *lexer)
{
    struct place place = lexer->place;

    for (size_t i = lexer->mark; i < lexer->at; i++) {
        char byte = lexer->text.data[i];
        if (byte == '\n' || byte == '\r') {
            place = (struct place){.line = place.line + !(byte == '\n' && place.after_cr)};
        } else {
            place.indent += place.indent == place.column && lexer_is_space(byte);
            place.column++;
        }
        place.after_cr = byte == '\r';
    }
    return place;
}

void lexer_mark(struct lexer *lexer)
{
    lexer->place = place_here(lexer);
    lexer->mark = lexer->at;
}

/** The start of what is at hand on this line, in quotes. It does not wait for more. */
static struct excerpt describe_next(const struct lexer *lexer, int byte)
{
    enum {
        SHOWN_BYTES = 20
    };
    struct excerpt shown;
    const char *text = lexer->text.data + lexer->at;
    size_t at_hand = lexer->text.length - lexer->at;
    size_t length = 0;

    if (byte == '\n' || byte == '\r' || byte == '\0') {
        return excerpt(byte == '\0' ? "a NUL byte" : "the end of the line");
    }
    while (length < at_hand && length < SHOWN_BYTES && !strchr("\r\n", text[length])) {
        length++;
    }
    snprintf(shown.text, sizeof shown.text, "`%.*s`", (int)length, text);
    return shown;
}

bool lexer_expected(struct lexer *lexer, const char *wanted)
{
    int byte = lexer_peek(lexer);
    struct place here = place_here(lexer);

    if (lexer->status != 0) {
        return false; /* The read's own message stands. */
    }
    if (byte == LEXER_END && is_at_limit(lexer)) {
        return fail(false, "the event's text is longer than the limit of %d bytes",
                    LEXER_MOST_BYTES);
    }
    if (byte == LEXER_END) {
        return fail(false, "not JSON: expected %s, but the text ends", wanted);
    }
    return fail(false, "not JSON: expected %s at line %" PRIu64 ", column %" PRIu64 ", not %s",
                wanted, here.line + 1, here.column + 1, describe_next(lexer, byte).text);
}

/** Read the four digits of a `\u`. */
static bool read_unit(struct lexer *lexer, uint32_t *unit)
{
    *unit = 0;
    for (int i = 0; i < 4; i++, lexer->at++) {
        int byte = lexer_peek(lexer);
        int letter = byte | 0x20;
        if (text_is_digit((char)byte)) {
            *unit = *unit << 4 | (uint32_t)(byte - '0');
        } else if (letter >= 'a' && letter <= 'f') {
            *unit = *unit << 4 | (uint32_t)(letter - 'a' + 10);
        } else {
            return lexer_expected(lexer, "four hexadecimal digits after \\u");
        }
    }
    return true;
}

static bool read_code_point(struct lexer *lexer, struct buffer *out, const char **flaw)
{
    uint32_t character;
    uint32_t low = 0;

    if (!read_unit(lexer, &character) ||
        ((character & 0xfc00) == 0xd800 && lexer_take_word(lexer, "\\u") &&
         !read_unit(lexer, &low))) {
        return false;
    }
    if ((low & 0xfc00) == 0xdc00) {
        character = 0x10000 + ((character & 0x3ff) << 10 | (low & 0x3ff));
    }
    if (character == 0) {
        *flaw = "holds \\u0000, and no text may hold a NUL";
    } else if (character >= 0xd800 && character <= 0xdfff) {
        *flaw = "holds half of a surrogate pair, which is no character";
    } else {
        char utf8[4];
        buffer_append(out, utf8, utf8_encode(character, utf8));
    }
    return true;
}

/** Read what follows a backslash. */
static bool read_escape(struct lexer *lexer, struct buffer *out, const char **flaw)
{
    static const char written[] = "\"\\/bfnrt";
    static const char meant[] = "\"\\/\b\f\n\r\t";

    if (lexer_take(lexer, 'u')) {
        return read_code_point(lexer, out, flaw);
    }
    const char *found = memchr(written, lexer_peek(lexer), sizeof written - 1);
    if (!found) {
        return lexer_expected(lexer, "an escape such as \\\\ or \\n");
    }
    lexer->at++;
    buffer_append_byte(out, (uint8_t)meant[found - written]);
    return true;
}

/** Append the bytes at hand that stand for themselves in a string. */
static void read_plain(struct lexer *lexer, struct buffer *out)
{
    const char *start = lexer->text.data + lexer->at;
    const char *end = lexer->text.data + lexer->text.length;
    const char *at = start;

    while (at < end && (uint8_t)*at >= ' ' && *at != '"' && *at != '\\') {
        at++;
    }
    buffer_append(out, start, (size_t)(at - start));
    lexer->at += (size_t)(at - start);
}

bool lexer_string(struct lexer *lexer, struct buffer *out, const char **flaw)
{
    lexer->at++;
    for (;;) {
        read_plain(lexer, out);
        int byte = lexer_peek(lexer);
        if (byte == LEXER_END || byte == '\n' || byte == '\r') {
            return lexer_expected(lexer, "a closing quote");
        }
        if (lexer_take(lexer, '"')) {
            return true;
        }
        if (byte < ' ') {
            *flaw = "holds a control character, which JSON wants escaped";
            lexer->at++;
        } else if (lexer_take(lexer, '\\') && !read_escape(lexer, out, flaw)) {
            return false;
        }
    }
}

static bool take_digits(struct lexer *lexer)
{
    if (!text_is_digit((char)lexer_peek(lexer))) {
        return lexer_expected(lexer, "a digit");
    }
    while (text_is_digit((char)lexer_peek(lexer))) {
        lexer->at++;
    }
    return true;
}

static bool take_number(struct lexer *lexer)
{
    if (!lexer_take(lexer, '-') && !text_is_digit((char)lexer_peek(lexer))) {
        return lexer_expected(lexer, "a value");
    }
    if ((!lexer_take(lexer, '0') && !take_digits(lexer)) ||
        (lexer_take(lexer, '.') && !take_digits(lexer))) {
        return false;
    }
    if (!lexer_take(lexer, 'e') && !lexer_take(lexer, 'E')) {
        return true;
    }
    if (!lexer_take(lexer, '+')) {
        lexer_take(lexer, '-');
    }
    return take_digits(lexer);
}

bool lexer_literal(struct lexer *lexer, struct buffer *out)
{
    size_t start = lexer->at - lexer->mark; /* A read moves the text, and the mark with it. */

    if (!lexer_take_word(lexer, "true") && !lexer_take_word(lexer, "false") &&
        !take_number(lexer)) {
        return false;
    }
    start += lexer->mark;
    buffer_append(out, lexer->text.data + start, lexer->at - start);
    return true;
}
