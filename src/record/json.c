#include "record/json.h"

#include "base/text.h"

static bool is_plain(char c)
{
    return (uint8_t)c >= 0x20 && (uint8_t)c < 0x7f && c != '"' && c != '\\';
}

/** Step over plain characters, eight at a time where it can. */
static const char *skip_plain(const char *text, const char *end)
{
    const uint64_t ones = UINT64_MAX / 255;

    /* A byte that is not plain sets its top bit in one of these terms. Others may too. */
    for (uint64_t word; end - text >= 8; text += 8) {
        memcpy(&word, text, sizeof word);
        if ((word | (word + ones) | (word - ones * 0x20) | ((word ^ ones * '"') - ones) |
             ((word ^ ones * '\\') - ones)) &
            ones * 0x80) {
            break;
        }
    }
    while (text < end && is_plain(*text)) {
        text++;
    }
    return text;
}

/** Append the character at @p text, which is not plain. @return How many bytes it has. */
static size_t append_special(struct buffer *out, const char *text, size_t length)
{
    static const char shortened[] = "\"\\\n\r\t";
    const char *found = *text ? strchr(shortened, *text) : NULL;
    uint32_t character = 0xfffd;
    size_t size = utf8_decode(text, length, &character);

    if (found) {
        buffer_append_byte(out, '\\');
        buffer_append_byte(out, (uint8_t) "\"\\nrt"[found - shortened]);
    } else if (size == 0 || utf8_is_control(character)) {
        buffer_printf(out, "\\u%04x", character);
    } else {
        buffer_append(out, text, size);
    }
    return size > 0 ? size : 1;
}

void json_append_string(struct buffer *out, const char *text, size_t length)
{
    const char *end = text + length;

    buffer_append_byte(out, '"');
    while (text < end) {
        const char *run = text;
        text = skip_plain(text, end);
        buffer_append(out, run, (size_t)(text - run));
        if (text < end) {
            text += append_special(out, text, (size_t)(end - text));
        }
    }
    buffer_append_byte(out, '"');
}

static void append_value(struct buffer *out, const struct field *field)
{
    switch (field_kind(field)) {
    case FIELD_INT:
    case FIELD_UINT:
    case FIELD_BOOLEAN:
        buffer_append(out, field->value, field->value_length);
        break;
    case FIELD_EMPTY:
        buffer_append_text(out, "[null]");
        break;
    default:
        json_append_string(out, field->value, field->value_length);
    }
}

/** The fields of a record, with one read ahead. */
struct fields {
    const struct record *record;
    const char *at;
    struct field next;
    bool more;
};

static void advance(struct fields *fields)
{
    fields->more = record_next(fields->record, &fields->at, &fields->next);
}

static bool next_starts_with(const struct fields *fields, const char *prefix, size_t length)
{
    return fields->more && strncmp(fields->next.name, prefix, length) == 0;
}

static void append_leaf(struct fields *fields, struct buffer *out)
{
    struct field first = fields->next;

    if (!(first.traits & FIELD_IS_MEMBER)) {
        append_value(out, &first);
        advance(fields);
        return;
    }
    for (char before = '['; next_starts_with(fields, first.name, first.name_length + 1);
         before = ',') {
        buffer_append_byte(out, (uint8_t)before);
        append_value(out, &fields->next);
        advance(fields);
    }
    buffer_append_byte(out, ']');
}

static void append_object(struct fields *fields, size_t path_length, struct buffer *out);

/** Append a list, whose fields' names agree up to and with the bracket at @p bracket_at. */
static void append_entries(struct fields *fields, size_t bracket_at, struct buffer *out)
{
    const char *list = fields->next.name;
    char before = '[';
    const char *slash;

    while (next_starts_with(fields, list, bracket_at + 1) &&
           (slash = strchr(fields->next.name + bracket_at, '/'))) {
        buffer_append_byte(out, (uint8_t)before);
        append_object(fields, (size_t)(slash + 1 - fields->next.name), out);
        before = ',';
    }
    buffer_append_byte(out, ']');
}

/** Append the object whose fields start with the next one's first @p path_length bytes. */
static void append_object(struct fields *fields, size_t path_length, struct buffer *out)
{
    const char *path = fields->next.name;

    buffer_append_byte(out, '{');
    for (bool first = true;
         path_length ? next_starts_with(fields, path, path_length) : fields->more; first = false) {
        const char *name = fields->next.name + path_length;
        size_t rest = fields->next.name_length - path_length;
        bool nests = memchr(name, '/', rest);
        size_t length = nests ? strcspn(name, "/[") : rest;

        /* Names hold nothing that JSON escapes. */
        buffer_append(out, &",\""[first], 2U - first);
        buffer_append(out, name, length);
        buffer_append(out, "\":", 2);
        if (!nests) {
            append_leaf(fields, out);
        } else if (name[length] == '/') {
            append_object(fields, path_length + length + 1, out);
        } else {
            append_entries(fields, path_length + length, out);
        }
    }
    buffer_append_byte(out, '}');
}

void record_params_to_json(const struct record *record, struct buffer *out)
{
    struct fields fields = {.record = record, .at = record->fields};
    advance(&fields);
    append_object(&fields, 0, out);
}

void record_to_json(const struct record *record, struct buffer *out)
{
    buffer_append_text(out, "{\"");
    buffer_append_text(out, record->source);
    buffer_append_byte(out, ':');
    buffer_append_text(out, record->tag);
    buffer_append_text(out, "\":");
    record_params_to_json(record, out);
    buffer_append_byte(out, '}');
}

void json_append_after(struct buffer *out, const char *lead, const char *text)
{
    buffer_append_text(out, lead);
    json_append_string(out, text, strlen(text));
}
