#include "rule.h"

#include <stdlib.h>

/** Whether a YANG string may hold it (RFC 7950, section 9.4). */
static bool is_yang_character(uint32_t code_point)
{
    if (code_point < 0x20) {
        return code_point == '\t' || code_point == '\n' || code_point == '\r';
    }
    return (code_point < 0xfdd0 || code_point > 0xfdef) && (code_point & 0xfffe) != 0xfffe;
}

/** Append @p text and a NUL, with U+FFFD for each byte or character that no event may hold. */
static void append_value(struct buffer *out, struct span text)
{
    size_t sound = 0;
    while (sound < text.length) {
        uint32_t code_point = (uint8_t)text.text[sound];
        size_t size = code_point < 0x80
                          ? 1
                          : utf8_decode(text.text + sound, text.length - sound, &code_point);
        if (size > 0 && is_yang_character(code_point)) {
            sound += size;
            continue;
        }
        buffer_append(out, span_take(&text, sound + (size > 0 ? size : 1)).text, sound);
        buffer_append_text(out, "\xef\xbf\xbd");
        sound = 0;
    }
    buffer_append(out, text.text, text.length);
    buffer_append_byte(out, '\0');
}

static struct span lower(struct span text, struct buffer *lowered)
{
    buffer_clear(lowered);
    char *out = buffer_extend(lowered, text.length);
    for (size_t i = 0; out && i < text.length; i++) {
        char c = text.text[i];
        out[i] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
    }
    return (struct span){out, lowered->length};
}

int capture_convert(const struct capture *capture, struct span text, struct event *event)
{
    bool took_part = text.text != NULL;

    if (took_part && capture->is_lowered) {
        text = lower(text, &event->lowered);
        if (!text.text) {
            return fail_memory();
        }
    }
    if (took_part && capture->map) {
        const json_t *mapped = json_object_getn(capture->map, text.text, text.length);
        text = mapped ? span_of(json_string_value(mapped)) : text;
    }
    if (capture->script) {
        struct span argument = took_part ? text : span_of("");
        int status = script_run(capture->script, argument, &text);
        if (status == 0 && took_part && !text.text) {
            status = fail(YEV_EINVAL, "Lua left nothing in ret");
        }
        if (status != 0) {
            return fail_at(status, "%s: \"%s\"", capture->name, span_excerpt(argument).text);
        }
    }
    if (text.text && (took_part || text.length > 0)) {
        append_value(&event->values, text);
    }
    return 0;
}

/** Name the parameters, and leave their values one after another in `event->values`. */
static int gather_values(const struct rule *rule, const struct log_line *line, int64_t now_ns,
                         struct event *event)
{
    buffer_clear(&event->values);
    event->param_count = 0;
    for (size_t i = 0; i < rule->capture_count; i++) {
        const struct capture *capture = &rule->captures[i];
        bool was_matched = capture->pattern == rule->message || line->program.text;
        struct span text =
            was_matched ? pattern_group(capture->pattern, capture->group) : (struct span){0};

        size_t length = event->values.length;
        int status = capture_convert(capture, text, event);
        if (status != 0) {
            return status;
        }
        if (event->values.length > length) {
            event->params[event->param_count++].name = capture->name;
        }
    }
    if (rule->takes_time && log_time_write(&line->time, now_ns, &event->values)) {
        buffer_append_byte(&event->values, '\0');
        event->params[event->param_count++].name = "timestamp";
    }
    return buffer_status(&event->values);
}

static int make_event(const struct rule *rule, const struct log_line *line, int64_t now_ns,
                      struct event *event)
{
    int status = gather_values(rule, line, now_ns, event);
    if (status != 0) {
        return status;
    }
    const char *value = event->values.data;
    for (size_t i = 0; i < event->param_count; i++) {
        event->params[i].value = value;
        value += strlen(value) + 1;
    }
    for (size_t i = 0; i < rule->constant_count; i++) {
        event->params[event->param_count++] = rule->constants[i];
    }
    return plan_encode(rule->plan, event->params, event->param_count, now_ns, event->most_bytes,
                       &event->record);
}

enum verdict rule_apply(const struct rule *rule, const struct log_line *line, int64_t now_ns,
                        struct event *event)
{
    enum pattern_result result = PATTERN_MATCHES;

    if (rule->program && line->program.text) {
        result = pattern_match(rule->program, line->program);
        if (result == PATTERN_MISSES) {
            return VERDICT_OTHER_PROGRAM;
        }
    }
    if (result == PATTERN_MATCHES) {
        result = pattern_match(rule->message, line->message);
    }
    if (result == PATTERN_MISSES && line->undivided.text && !rule->program) {
        result = pattern_match(rule->message, line->undivided);
    }
    if (result != PATTERN_MATCHES) {
        return result == PATTERN_MISSES ? VERDICT_NO_MATCH : VERDICT_GAVE_UP;
    }
    return make_event(rule, line, now_ns, event) == 0 ? VERDICT_EVENT : VERDICT_INVALID;
}

bool rule_gives(const struct rule *rule, const char *name)
{
    bool gives = false;
    for (size_t i = 0; i < rule->capture_count; i++) {
        gives |= text_equal(rule->captures[i].name, name);
    }
    for (size_t i = 0; i < rule->constant_count; i++) {
        gives |= text_equal(rule->constants[i].name, name);
    }
    return gives;
}

void rule_close(struct rule *rule)
{
    if (!rule) {
        return;
    }
    for (size_t i = 0; i < rule->capture_count; i++) {
        free(rule->captures[i].name);
        script_close(rule->captures[i].script);
    }
    pattern_close(rule->program);
    pattern_close(rule->message);
    free(rule);
}

void event_free(struct event *event)
{
    buffer_free(&event->record);
    buffer_free(&event->values);
    buffer_free(&event->lowered);
}
