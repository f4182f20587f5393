#include "logline.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/** What a header shows that the first words of a message would not. */
enum header {
    HEADER_NONE,
    HEADER_LIKELY, /* `host program:` or `program:` */
    HEADER_SURE,   /* It has a process id or a severity too. */
};

static struct span take_word(struct span *rest)
{
    const char *space = memchr(rest->text, ' ', rest->length);
    struct span word = span_take(rest, space ? (size_t)(space - rest->text) : rest->length);
    span_skip_blanks(rest);
    return word;
}

static bool is_among(struct span word, const char *const *names, size_t count)
{
    for (size_t i = 0; word.length > 0 && i < count; i++) {
        if (word.text[0] == names[i][0] && span_is(word, names[i])) {
            return true;
        }
    }
    return false;
}

/** As SONiC writes one after the host's name, and FRR before the daemon's. */
static bool is_severity(struct span word)
{
    static const char *const names[] = {
        "INFO",   "NOTICE",   "WARNING",       "ERR",           "DEBUG",     "CRIT",
        "ALERT",  "EMERG",    "WARN",          "ERROR",         "debugging", "errors",
        "alerts", "warnings", "informational", "notifications", "critical",  "emergencies",
    };
    if (span_at(word, word.length - 1) == ':') {
        word.length--;
    }
    return is_among(word, names, COUNT_OF(names));
}

/** Take `program:`, `program[12]:` or `program[12]`; if @p is_due, a name alone will do. */
static enum header take_program(struct span *rest, bool is_due, struct span *program)
{
    size_t length = 0;
    while (length < rest->length && rest->text[length] != ' ' && rest->text[length] != ':' &&
           rest->text[length] != '[') {
        length++;
    }
    struct span after = *rest;
    struct span name = span_take(&after, length);
    bool has_id =
        span_skip(&after, "[") && span_take_digits(&after).length > 0 && span_skip(&after, "]");
    bool has_colon = span_skip(&after, ":");
    bool is_sure = has_id || is_due;

    /* A `%` starts a mnemonic such as "%ADJCHANGE:", and "fe80::1" is a host. */
    if (length == 0 || name.text[0] == '%' ||
        !(is_sure || (has_colon && span_at(after, 0) <= ' '))) {
        return HEADER_NONE;
    }
    *program = name;
    *rest = after;
    return is_sure ? HEADER_SURE : HEADER_LIKELY;
}

/** Take `[host [[version] SEVERITY]] program`. */
static enum header take_header(struct span *rest, struct span *program)
{
    enum header header = take_program(rest, false, program);
    if (header != HEADER_NONE) {
        return header;
    }
    struct span after = *rest;
    take_word(&after);
    header = take_program(&after, false, program);
    for (int words = 0; header == HEADER_NONE && words < 2; words++) {
        if (is_severity(take_word(&after))) {
            header = take_program(&after, true, program);
        }
    }
    if (header != HEADER_NONE) {
        *rest = after;
    }
    return header;
}

/** Take `[severity: ]DAEMON:`. */
static void take_frr_header(struct span *rest, struct span *program)
{
    for (struct span after = *rest; is_severity(take_word(&after));) {
        *rest = after;
    }
    take_program(rest, false, program);
}

static void skip_structured_data(struct span *rest)
{
    if (span_skip(rest, "- ")) {
        return;
    }
    bool is_quoted = false;
    for (size_t i = 0; span_at(*rest, 0) == '[' && i < rest->length; i++) {
        if (is_quoted && rest->text[i] == '\\') {
            i++;
        } else if (rest->text[i] == '"') {
            is_quoted = !is_quoted;
        } else if (!is_quoted && rest->text[i] == ']' && span_at(*rest, i + 1) != '[') {
            span_take(rest, i + 1);
            return;
        }
    }
}

/** Take `1 time host program process-id message-id structured-data`, which follows a priority. */
static bool take_rfc5424_header(struct span *rest, struct log_line *line)
{
    struct span after = *rest;
    if (!span_skip(&after, "1 ") ||
        !(log_time_take(&after, &line->time) || span_skip(&after, "- "))) {
        return false;
    }
    take_word(&after);
    struct span program = take_word(&after);
    if (!span_is(program, "-")) {
        line->program = program;
    }
    take_word(&after);
    take_word(&after);
    skip_structured_data(&after);
    span_skip_blanks(&after);
    span_skip(&after, BYTE_ORDER_MARK);
    *rest = after;
    return true;
}

static bool skip_priority(struct span *rest)
{
    struct span after = *rest;
    if (span_skip(&after, "<") && span_take_digits(&after).length > 0 && span_skip(&after, ">")) {
        *rest = after;
        return true;
    }
    return false;
}

/** Take the time, and any `file:` or `file:number:` that grep put before it. */
static void take_time(struct span *rest, struct log_time *time)
{
    struct span after = *rest;
    for (int prefixes = 0; !log_time_take(&after, time); prefixes++) {
        size_t length = 0;
        while (length < after.length && after.text[length] != ' ' && after.text[length] != ':') {
            length++;
        }
        span_take(&after, length);
        if (prefixes == 2 || !span_skip(&after, ":")) {
            return;
        }
    }
    *rest = after;
    span_skip_blanks(rest);
}

static void take_time_and_header(struct span *rest, bool has_priority, struct log_line *line)
{
    take_time(rest, &line->time);

    struct span undivided = *rest;
    enum log_time_form form = line->time.form;
    if (form == LOG_TIME_FRR) {
        take_frr_header(rest, &line->program);
    } else if (has_priority || form == LOG_TIME_RFC3164 || form == LOG_TIME_RFC3339) {
        if (take_header(rest, &line->program) == HEADER_LIKELY && !has_priority &&
            form == LOG_TIME_RFC3164 && line->time.fraction.length > 0) {
            line->undivided = undivided;
        }
    } else if (take_program(rest, false, &line->program) == HEADER_SURE) {
        line->undivided = undivided;
    } else {
        *rest = undivided;
        line->program = (struct span){0};
    }
}

/** rsyslog may write "message repeated 3 times: [ text]" in place of the repeats. */
static struct span unwrap_repeat(struct span message)
{
    struct span inner = message;
    if (span_skip(&inner, "message repeated ") && span_take_digits(&inner).length > 0 &&
        span_skip(&inner, " times: [") && span_at(inner, inner.length - 1) == ']') {
        inner.length--;
        span_skip_blanks(&inner);
        return inner;
    }
    return message;
}

void log_line_read(struct span text, struct log_line *line)
{
    *line = (struct log_line){0};
    span_skip(&text, BYTE_ORDER_MARK);
    span_skip_blanks(&text);

    bool has_priority = skip_priority(&text);
    if (!has_priority || !take_rfc5424_header(&text, line)) {
        take_time_and_header(&text, has_priority, line);
    }
    span_skip_blanks(&text);
    line->message = unwrap_repeat(text);
}

bool log_line_is_ours(const struct log_line *line)
{
    static const char *const names[] = {"libyev", "yev-rsyslog"};
    struct span program = line->program;

    if (!program.text) {
        struct span message = line->message;
        return span_skip(&message, "libyev: ") || span_skip(&message, "yev-rsyslog: ");
    }
    /* SONiC puts a container's name first: "bgp#libyev". */
    const char *mark = memchr(program.text, '#', program.length);
    span_take(&program, mark ? (size_t)(mark + 1 - program.text) : 0);
    return is_among(program, names, COUNT_OF(names));
}
