#include "cli/line.h"

#include "base/text.h"
#include "base/timestamp.h"
#include "record/json.h"
#include "stream/cursor.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    NAME_WIDTH = 34
};

const char line_heading[] =
    "TIME                         EVENT                               PARAMETERS\n";

static void append_json(struct buffer *out, const struct feed_item *item)
{
    buffer_printf(out, "{\"cursor\":\"%s\",\"missed\":%" PRIu64, cursor_format(item->stamp).text,
                  item->missed);
    if (item->duplicates > 0) {
        buffer_printf(out, ",\"duplicates\":%" PRIu64, item->duplicates);
    }
    buffer_append_text(out, ",\"event\":");
    record_to_json(&item->record, out);
    buffer_append_text(out, "}\n");
}

/** A value is quoted unless it is one plain word. */
static void append_value(struct buffer *out, const struct field *field)
{
    bool is_plain = field->value_length > 0;

    for (const char *at = field->value; *at; at++) {
        is_plain &= (uint8_t)*at > ' ' && (uint8_t)*at < 0x7f && *at != '"' && *at != '\\';
    }
    if (is_plain) {
        buffer_append(out, field->value, field->value_length);
    } else {
        json_append_string(out, field->value, field->value_length);
    }
}

static void append_row(struct buffer *out, const struct feed_item *item)
{
    const struct record *record = &item->record;
    const char *own_time = record_find(record, "timestamp");
    char time[TIMESTAMP_BYTES];
    struct timestamp parsed;
    struct field field;

    /* The event's own time if it has one, and else the stamp. */
    bool has_time = own_time && !timestamp_parse(own_time, &parsed);
    timestamp_format(has_time ? timestamp_to_ns(&parsed) : item->stamp, time);
    int tag_width = (int)clock_later(NAME_WIDTH - (int64_t)strlen(record->source) - 1, 0);
    buffer_printf(out, "%s  %s:%-*s ", time, record->source, tag_width, record->tag);

    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (!has_time || field.value != own_time) {
            buffer_printf(out, " %s=", field.name);
            append_value(out, &field);
        }
    }
    if (item->duplicates > 0) {
        buffer_printf(out, "  (and %" PRIu64 " earlier)", item->duplicates);
    }
    while (!out->failed && out->data[out->length - 1] == ' ') {
        out->length--;
    }
    buffer_append_byte(out, '\n');
}

void line_append(struct buffer *out, const struct feed_item *item, bool as_json)
{
    if (as_json) {
        append_json(out, item);
    } else {
        append_row(out, item);
    }
}

bool line_write(struct buffer *lines)
{
    bool is_written = buffer_status(lines) == 0 &&
                      (lines->length == 0 || fwrite(lines->data, lines->length, 1, stdout) == 1);
    if (!is_written && !lines->failed) {
        error_set_errno("cannot write to standard output");
    }
    buffer_clear(lines);
    return is_written;
}
