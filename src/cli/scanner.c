#include "cli/scanner.h"

#include "base/settings.h"
#include "base/text.h"
#include "record/record.h"

#include <ctype.h>

/*
 * A function here that returns bool gives false for text that is not JSON, which ends the event at
 * once. Whatever else is wrong goes through REFUSE(), and the event is read to its end.
 */

/** Only an event's first fault is told. */
#define REFUSE(scanner, ...) ((scanner)->refused = (scanner)->refused || fail(true, __VA_ARGS__))

#define EVENT_FORM "{\"source:tag\": {parameters}}"

void scanner_free(struct scanner *scanner)
{
    lexer_free(&scanner->lexer);
    buffer_free(&scanner->name);
    buffer_free(&scanner->path);
    buffer_free(&scanner->strings);
    buffer_free(&scanner->params);
}

static void refuse_param(struct scanner *scanner, const char *why)
{
    REFUSE(scanner, "%s%s%s: %s", excerpt(buffer_text(&scanner->name)).text,
           scanner->name.length > 0 ? ": " : "", excerpt(buffer_text(&scanner->path)).text, why);
}

/** Take the bracket that opens an object or an array. @return Whether a member follows. */
static bool open_members(struct lexer *lexer, char closer)
{
    lexer->at++;
    lexer_skip_space(lexer);
    return !lexer_take(lexer, closer);
}

/** Take what follows a member, and set @p more if it is a comma. */
static bool end_member(struct lexer *lexer, char closer, bool *more)
{
    lexer_skip_space(lexer);
    *more = lexer_take(lexer, ',');
    return *more || lexer_take(lexer, closer) ||
           lexer_expected(lexer, closer == '}' ? "`,` or `}`" : "`,` or `]`");
}

/** Append a member's name to the path, and go on to its value. */
static bool read_name(struct scanner *scanner)
{
    struct lexer *lexer = &scanner->lexer;
    const char *flaw = NULL;

    if (lexer_skip_space(lexer) != '"') {
        return lexer_expected(lexer, "a name in double quotes");
    }
    if (!lexer_string(lexer, &scanner->path, &flaw)) {
        return false;
    }
    if (flaw) {
        refuse_param(scanner, flaw);
    }
    lexer_skip_space(lexer);
    return lexer_take(lexer, ':') || lexer_expected(lexer, "`:`");
}

/* ---- Parameters ---- */

/** Start a parameter named by the path. Its value is appended to `strings` next. */
static void begin_param(struct scanner *scanner)
{
    if (scanner->refused) {
        scanner->strings.length = 0; /* Nothing more is kept, so nothing grows. */
    } else {
        buffer_append(&scanner->strings, scanner->path.data, scanner->path.length);
        buffer_append_byte(&scanner->strings, '\0');
    }
}

static void end_param(struct scanner *scanner)
{
    buffer_append_byte(&scanner->strings, '\0');
    scanner->count++;
    if (scanner->strings.length > EVENT_BYTES_MOST) {
        refuse_param(scanner, "makes the event longer than any limit that can be set");
    }
}

static bool read_scalar(struct scanner *scanner)
{
    struct lexer *lexer = &scanner->lexer;
    const char *flaw = NULL;
    bool is_json = true;

    begin_param(scanner);
    if (lexer_peek(lexer) == '"') {
        is_json = lexer_string(lexer, &scanner->strings, &flaw);
    } else if (lexer_take_word(lexer, "null")) {
        flaw = "is null; give it a value, or leave it out";
    } else {
        is_json = lexer_literal(lexer, &scanner->strings);
    }
    if (!is_json) {
        return false;
    }
    if (flaw) {
        refuse_param(scanner, flaw);
    }
    end_param(scanner);
    return true;
}

static bool read_value(struct scanner *scanner, int depth);

/** Read an object's members as parameters, whose names continue the path. */
static bool read_members(struct scanner *scanner, int depth)
{
    size_t path_length = scanner->path.length;

    for (bool more = open_members(&scanner->lexer, '}'); more;) {
        scanner->path.length = path_length;
        if (!read_name(scanner) || !read_value(scanner, depth + 1) ||
            !end_member(&scanner->lexer, '}', &more)) {
            return false;
        }
    }
    return true;
}

static bool read_element(struct scanner *scanner, size_t number, int depth)
{
    struct lexer *lexer = &scanner->lexer;
    int byte = lexer_skip_space(lexer);

    if (byte == '{') {
        buffer_printf(&scanner->path, "[%zu]", number);
    } else if (byte == '[') {
        refuse_param(scanner, "is an array of arrays, which no model describes");
        depth++;
    } else if (number == 1 && lexer_take_word(lexer, "null")) {
        if (lexer_skip_space(lexer) == ',') {
            refuse_param(scanner, "has null among its values");
        }
        begin_param(scanner);
        end_param(scanner);
        return true;
    }
    return read_value(scanner, depth);
}

static bool read_array(struct scanner *scanner, int depth)
{
    size_t path_length = scanner->path.length;
    size_t number = 1;

    for (bool more = open_members(&scanner->lexer, ']'); more; number++) {
        scanner->path.length = path_length;
        if (!read_element(scanner, number, depth) || !end_member(&scanner->lexer, ']', &more)) {
            return false;
        }
    }
    return true;
}

/** Read the value of the parameter that the path names in @p depth steps. */
static bool read_value(struct scanner *scanner, int depth)
{
    if (depth > FIELD_MOST_DEPTH) {
        return fail(false, "nested deeper than the limit of %d levels", FIELD_MOST_DEPTH);
    }
    switch (lexer_skip_space(&scanner->lexer)) {
    case '{':
        buffer_append_byte(&scanner->path, '/');
        return read_members(scanner, depth);
    case '[':
        return read_array(scanner, depth);
    default:
        return read_scalar(scanner);
    }
}

/* ---- Events ---- */

/** Read a value that is no part of the event. */
static bool skip_value(struct scanner *scanner)
{
    bool was_refused = scanner->refused;
    struct buffer strings = scanner->strings;
    size_t count = scanner->count;

    scanner->refused = true;
    scanner->strings = (struct buffer){0};
    bool is_json = read_value(scanner, 1);
    buffer_free(&scanner->strings);
    scanner->strings = strings;
    scanner->count = count;
    scanner->refused = was_refused;
    return is_json;
}

/** Read the value of the "source:tag" that is in the path. */
static bool read_params(struct scanner *scanner)
{
    if (scanner->name.length > 0) {
        refuse_param(scanner, "is a second event; give each an object of its own");
        return skip_value(scanner);
    }
    if (lexer_skip_space(&scanner->lexer) != '{') {
        refuse_param(scanner, "its parameters must be an object");
        return skip_value(scanner);
    }
    buffer_append(&scanner->name, scanner->path.data, scanner->path.length);
    scanner->path.length = 0;
    return read_members(scanner, 0);
}

/** Read an object that is an event or, if @p may_wrap, has one as its "event". */
static bool read_event(struct scanner *scanner, bool may_wrap)
{
    struct excerpt stray;
    bool has_stray = false;
    bool wraps = false;

    for (bool more = open_members(&scanner->lexer, '}'); more;) {
        scanner->path.length = 0;
        if (!read_name(scanner)) {
            return false;
        }
        const char *name = buffer_text(&scanner->path);
        bool is_json;
        if (strchr(name, ':')) {
            is_json = read_params(scanner);
        } else if (may_wrap && text_equal(name, "event") &&
                   lexer_skip_space(&scanner->lexer) == '{') {
            wraps = true;
            is_json = read_event(scanner, false);
        } else {
            stray = has_stray ? stray : excerpt(name);
            has_stray = true;
            is_json = skip_value(scanner);
        }
        if (!is_json || !end_member(&scanner->lexer, '}', &more)) {
            return false;
        }
    }
    if (has_stray && !wraps) {
        REFUSE(scanner, "\"%s\" names no event; the form is " EVENT_FORM, stray.text);
    } else if (scanner->name.length == 0) {
        REFUSE(scanner, "an empty object is no event; the form is " EVENT_FORM);
    }
    return true;
}

static int hand_over(struct scanner *scanner, struct scanned_event *event)
{
    buffer_append_byte(&scanner->name, '\0');
    event_param_t *params =
        (void *)buffer_extend(&scanner->params, scanner->count * sizeof *params);
    if (!params || scanner->name.failed || scanner->path.failed || scanner->strings.failed) {
        return fail_memory();
    }

    const char *at = scanner->strings.data;
    for (size_t i = 0; i < scanner->count; i++) {
        params[i].name = at;
        params[i].value = at + strlen(at) + 1;
        at = params[i].value + strlen(params[i].value) + 1;
    }
    char *tag = scanner->name.data;
    const char *source = strsep(&tag, ":");
    *event = (struct scanned_event){source, tag, params, scanner->count};
    return 0;
}

/* ---- Between events ---- */

/** Pass over a byte for good. */
static void drop_byte(struct lexer *lexer)
{
    lexer->at++;
    lexer_mark(lexer);
}

/** Whether `{"source:` or `{"cursor"` is at the mark. */
static bool starts_event(struct lexer *lexer)
{
    bool found = lexer_take(lexer, '{') && lexer_skip_space(lexer) == '"';

    if (found && !lexer_take_word(lexer, "\"cursor\"")) {
        int byte;
        do {
            lexer->at++;
            byte = lexer_peek(lexer);
        } while (isalnum(byte) || byte == '-' || byte == '_' || byte == '.');
        found = byte == ':';
    }
    lexer->at = lexer->mark;
    return found;
}

/**
 * Find where to go on after an event that is not JSON. The search starts from its first line, not
 * from the fault, since a line that is cut short takes in the good ones after it.
 *
 * Later lines belong to the broken event while they are indented more, or only close brackets.
 * The rest of a line is never searched: what looks like an event there may be a part of a value.
 */
static void recover(struct lexer *lexer)
{
    const uint64_t indent = lexer->place.indent;
    uint64_t skipped_line = lexer->place.line;

    lexer->at = lexer->mark;
    for (int byte; (byte = lexer_peek(lexer)) != LEXER_END; drop_byte(lexer)) {
        if (lexer->place.line == skipped_line || lexer_is_space(byte) || byte == '}' ||
            byte == ']' || byte == ',') {
            continue;
        }
        if (lexer->place.indent <= indent || starts_event(lexer)) {
            return;
        }
        skipped_line = lexer->place.line;
    }
}

/** Pass over what may stand between events, and set the mark. @return The byte there. */
static int skip_separators(struct scanner *scanner)
{
    struct lexer *lexer = &scanner->lexer;

    for (;;) {
        lexer_mark(lexer);
        int byte = lexer_peek(lexer);
        if (byte == '[') {
            scanner->open_arrays++;
        } else if (byte == ']' && (scanner->open_arrays > 0 || scanner->has_skipped)) {
            scanner->open_arrays -= scanner->open_arrays > 0;
        } else if (lexer_take_word(lexer, "\xef\xbb\xbf")) {
            continue; /* Files that were joined have byte-order marks in their midst. */
        } else if (byte != ',' && !lexer_is_space(byte)) {
            return byte;
        }
        lexer->at++;
    }
}

static int reach_end(struct scanner *scanner)
{
    if (scanner->lexer.status != 0) {
        return scanner->lexer.status;
    }
    if (scanner->open_arrays > 0 && !scanner->has_skipped) {
        scanner->open_arrays = 0;
        return fail(YEV_EINVAL, "the text ends before the array of events does");
    }
    return SCANNER_END;
}

int scanner_next(struct scanner *scanner, struct scanned_event *event)
{
    struct lexer *lexer = &scanner->lexer;

    if (scanner->must_recover) {
        recover(lexer);
        scanner->must_recover = false;
        scanner->has_skipped = true;
    }
    int byte = skip_separators(scanner);
    scanner->line = lexer->place.line + 1;
    if (byte == LEXER_END) {
        return reach_end(scanner);
    }

    buffer_clear(&scanner->name);
    buffer_clear(&scanner->strings);
    buffer_clear(&scanner->params);
    scanner->count = 0;
    scanner->refused = false;
    if (byte == '{' ? read_event(scanner, true) : lexer_expected(lexer, EVENT_FORM)) {
        return scanner->refused ? YEV_EINVAL : hand_over(scanner, event);
    }
    scanner->must_recover = true;
    if (lexer->status == 0 && scanner->open_arrays > 0) {
        error_set("%s; any other event on its line is skipped", yev_last_error());
    }
    return lexer->status != 0 ? lexer->status : YEV_EINVAL;
}
