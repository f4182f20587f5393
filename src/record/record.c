#include "record/record.h"

#include "base/text.h"
#include "base/timestamp.h"

#include <inttypes.h>
#include <stdio.h>

const char *record_find(const struct record *record, const char *name)
{
    struct field field;
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (text_equal(field.name, name)) {
            return field.value;
        }
    }
    return NULL;
}

/** Step over two strings. @return What follows, or NULL. The byte before @p end is a NUL. */
static const char *skip_pair(const char *at, const char *end)
{
    for (int i = 0; i < 2; i++) {
        if (at >= end) {
            return NULL;
        }
        at += strlen(at) + 1;
    }
    return at;
}

bool record_is_framed(const char *bytes, size_t length)
{
    const char *end = bytes + length;
    if (length == 0 || end[-1] != '\0') {
        return false;
    }
    const char *at = skip_pair(bytes, end);
    while (at && at < end) {
        at = skip_pair(at + 1, end);
    }
    return at == end;
}

/** Whether it is a whole number as JSON writes one, and no further from 0 than @p most. */
static bool is_magnitude(const char *value, uint64_t most)
{
    uint64_t magnitude;
    return text_to_u64(value, &magnitude) && magnitude <= most &&
           (value[0] != '0' || value[1] == '\0');
}

static bool value_suits_kind(const struct field *field)
{
    switch (field_kind(field)) {
    case FIELD_INT:
    case FIELD_INT64:
        return field->value[0] == '-' ? is_magnitude(field->value + 1, (uint64_t)INT64_MAX + 1)
                                      : is_magnitude(field->value, INT64_MAX);
    case FIELD_UINT:
        return is_magnitude(field->value, UINT32_MAX);
    case FIELD_UINT64:
        return is_magnitude(field->value, UINT64_MAX);
    case FIELD_BOOLEAN:
        return text_equal(field->value, "true") || text_equal(field->value, "false");
    case FIELD_STRING:
    case FIELD_DECIMAL:
    case FIELD_EMPTY:
    case FIELD_BINARY:
    case FIELD_TIME:
        return true;
    }
    return false;
}

static bool name_is_legal(const char *name)
{
    int depth = 1;
    for (const char *c = name; *c; c++) {
        if ((uint8_t)*c <= ' ' || *c == '"' || *c == '\\' || (uint8_t)*c >= 0x7f) {
            return false;
        }
        depth += *c == '/';
    }
    return *name != '\0' && depth <= FIELD_MOST_DEPTH;
}

bool record_is_sound(const char *bytes, size_t length)
{
    /* Traits are below 0x80, so the whole record is UTF-8 just when its strings are. */
    if (!record_is_framed(bytes, length) || utf8_valid_length(bytes, length) != length) {
        return false;
    }
    struct record record = record_view(bytes, length);
    struct field field;
    for (const char *at = record.fields; record_next(&record, &at, &field);) {
        if (!name_is_legal(field.name) || !value_suits_kind(&field)) {
            return false;
        }
    }
    return text_is_identifier(record.source) && text_is_identifier(record.tag);
}

void record_begin(struct buffer *out, const char *source, const char *tag)
{
    buffer_clear(out);
    buffer_append_string(out, source);
    buffer_append_string(out, tag);
}

void record_add(struct buffer *out, uint8_t traits, const char *name, const char *value)
{
    buffer_append_byte(out, traits);
    buffer_append_string(out, name);
    buffer_append_string(out, value);
}

void record_add_u64(struct buffer *out, const char *name, uint64_t value)
{
    char text[24];
    snprintf(text, sizeof text, "%" PRIu64, value);
    record_add(out, FIELD_UINT64, name, text);
}

void record_add_timestamp(struct buffer *out, int64_t time_ns)
{
    char text[TIMESTAMP_BYTES];
    timestamp_format(time_ns, text);
    record_add(out, FIELD_TIME, "timestamp", text);
}

void record_copy(const struct record *record, struct buffer *out)
{
    buffer_append_string(out, record->source);
    buffer_append_string(out, record->tag);
    buffer_append(out, record->fields, (size_t)(record->end - record->fields));
}

void record_identity(const struct record *record, struct buffer *out)
{
    buffer_append_string(out, record->source);
    buffer_append_string(out, record->tag);

    size_t start = out->length;
    bool keyed = false;
    struct field field;
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        bool is_key = field.traits & FIELD_IS_KEY;
        if (is_key && !keyed) {
            keyed = true;
            out->length = start;
        }
        if (keyed ? is_key : !text_equal(field.name, "timestamp")) {
            buffer_append(out, field.name, (size_t)(at - field.name));
        }
    }
}
