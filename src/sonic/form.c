#include "sonic/form.h"

#include "base/text.h"
#include "record/json.h"
#include "record/notice.h"
#include "sonic/event.h"
#include "sonic/name.h"

#include <stdlib.h>

/** Members of a leaf-list keep their order. */
static int compare_fields(const void *left, const void *right)
{
    const struct field *a = left;
    const struct field *b = right;
    int order = strcmp(a->name, b->name);
    return order != 0 ? order : (a->name > b->name) - (a->name < b->name);
}

void sonic_params_open(struct sonic_params *params, const struct record *record, int64_t time_ns)
{
    struct field field;
    bool has_timestamp = false;
    size_t room = 1;

    for (const char *at = record->fields; record_next(record, &at, &field); room++) {
        has_timestamp |= text_equal(field.name, "timestamp");
    }
    params->count = params->next = 0;
    params->joined = (struct buffer){0};
    params->fields = room <= SONIC_FEW_PARAMS ? params->few : calloc(room, sizeof field);
    if (!params->fields) {
        return;
    }
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        params->fields[params->count++] = field;
    }
    if (!has_timestamp) {
        timestamp_format(time_ns, params->timestamp);
        params->fields[params->count++] =
            (struct field){FIELD_TIME, "timestamp", params->timestamp, strlen("timestamp"),
                           strlen(params->timestamp)};
    }
    /* What no model has arranged is still in its publisher's order. */
    if (!sonic_is_unchecked(record)) {
        qsort(params->fields, params->count, sizeof field, compare_fields);
    }
}

static bool next_is_named(const struct sonic_params *params, const char *name)
{
    return params->next < params->count && text_equal(params->fields[params->next].name, name);
}

bool sonic_params_next(struct sonic_params *params, struct field *param)
{
    if (params->next == params->count) {
        return false;
    }
    *param = params->fields[params->next++];
    if (next_is_named(params, param->name)) {
        params->joined.length = 0;
        buffer_append_text(&params->joined, param->value);
        while (next_is_named(params, param->name)) {
            buffer_append_byte(&params->joined, ',');
            buffer_append_text(&params->joined, params->fields[params->next++].value);
        }
        param->value = buffer_text(&params->joined);
        param->value_length = strlen(param->value);
    }
    return true;
}

bool sonic_params_close(struct sonic_params *params)
{
    bool is_whole = params->fields && !params->joined.failed;

    if (params->fields != params->few) {
        free(params->fields);
    }
    buffer_free(&params->joined);
    return is_whole;
}

const char *sonic_form_source(const struct record *record, struct buffer *scratch)
{
    if (text_equal(record->source, NOTICE_SOURCE) && text_equal(record->tag, "heartbeat")) {
        return "sonic-events-eventd";
    }
    return sonic_name_restore(record->source, scratch);
}

static void put_text(struct buffer *out, const char *text)
{
    json_append_string(out, text, strlen(text));
}

/** Two strings become one when a colon takes the place of the quotes between them. */
static void put_event_name(struct buffer *out, const struct record *record, struct buffer *scratch)
{
    put_text(out, sonic_form_source(record, scratch));
    if (out->failed) {
        return;
    }
    size_t joint = --out->length;
    put_text(out, sonic_name_restore(record->tag, scratch));
    out->data[joint] = ':';
}

void sonic_form_write(const struct record *record, int64_t time_ns, struct buffer *out)
{
    struct buffer scratch = {0};
    struct sonic_params params;
    struct field param;

    buffer_append_byte(out, '{');
    put_event_name(out, record, &scratch);
    buffer_append_byte(out, ':');
    sonic_params_open(&params, record, time_ns);
    for (uint8_t before = '{'; sonic_params_next(&params, &param); before = ',') {
        buffer_append_byte(out, before);
        put_text(out, sonic_name_restore(param.name, &scratch));
        buffer_append_byte(out, ':');
        json_append_string(out, param.value, param.value_length);
    }
    buffer_append_text(out, "}}");
    out->failed |= !sonic_params_close(&params) || scratch.failed;
    buffer_free(&scratch);
}
