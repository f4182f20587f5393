#include "sonic/event.h"

#include "base/clock.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "sonic/name.h"
#include "sonic/repair.h"

#include <jansson.h>
#include <stdlib.h>

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

static bool holds_only_strings(json_t *params)
{
    const char *name;
    json_t *value;

    json_object_foreach(params, name, value) {
        if (!json_is_string(value)) {
            return false;
        }
    }
    return json_is_object(params);
}

bool sonic_event_read(const struct sonic_envelope *envelope, struct sonic_event *event)
{
    json_t *document = json_loadb(envelope->data.text, envelope->data.length,
                                  JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, NULL);
    void *member = json_object_iter(document);

    *event = (struct sonic_event){document, json_object_iter_value(member),
                                  json_object_iter_key(member)};
    if (json_object_size(document) != 1 || !strchr(event->name, ':') ||
        !holds_only_strings(event->params)) {
        json_decref(document);
        return false;
    }
    const char *timestamp = json_string_value(json_object_get(event->params, "timestamp"));
    event->time_ns = timestamp ? sonic_repair_timestamp(timestamp, envelope->time_ns) : 0;
    event->is_repaired = event->time_ns != 0;
    if (!event->is_repaired) {
        event->time_ns = envelope->time_ns > 0 ? envelope->time_ns : clock_wall_ns();
    }
    return true;
}

void sonic_event_free(struct sonic_event *event)
{
    json_decref(event->document);
}

static void put_value(struct buffer *out, const json_t *value)
{
    const char *at = json_string_value(value);
    const char *end = at + json_string_length(value);

    for (; at + strlen(at) < end; at += strlen(at) + 1) {
        buffer_append_text(out, at);
        buffer_append_text(out, REPLACEMENT_CHARACTER);
    }
    buffer_append_string(out, at);
}

static bool is_repaired(const struct sonic_event *event, const char *name)
{
    return event->is_repaired && text_equal(name, "timestamp");
}

void sonic_event_propose(const struct sonic_event *event, struct buffer *out)
{
    size_t source_length = strcspn(event->name, ":");
    const char *name;
    json_t *value;

    buffer_clear(out);
    buffer_append(out, event->name, source_length);
    buffer_append_byte(out, '\0');
    buffer_append_string(out, event->name + source_length + 1);
    json_object_foreach(event->params, name, value) {
        /* The library adds a timestamp whether or not the model has one. */
        if (!is_repaired(event, name)) {
            buffer_append_byte(out, FIELD_STRING);
            buffer_append_string(out, name);
            put_value(out, value);
        }
    }
}

static void put_timestamp(struct buffer *out, int64_t time_ns)
{
    char text[TIMESTAMP_BYTES];
    timestamp_format(time_ns, text);
    record_add(out, FIELD_UNCHECKED, "timestamp", text);
}

void sonic_event_preserve(const struct sonic_event *event, struct buffer *out)
{
    char *source = strndup(event->name, strcspn(event->name, ":"));
    const char *name;
    json_t *value;

    buffer_clear(out);
    if (!source) {
        out->failed = true;
        return;
    }
    sonic_name_escape(out, source);
    sonic_name_escape(out, event->name + strlen(source) + 1);
    free(source);
    json_object_foreach(event->params, name, value) {
        if (is_repaired(event, name)) {
            put_timestamp(out, event->time_ns);
        } else {
            buffer_append_byte(out, FIELD_UNCHECKED);
            sonic_name_escape(out, name);
            put_value(out, value);
        }
    }
    if (!json_object_get(event->params, "timestamp")) {
        put_timestamp(out, event->time_ns);
    }
}

bool sonic_is_unchecked(const struct record *record)
{
    const char *at = record->fields;
    struct field first;

    return record_next(record, &at, &first) && first.traits == FIELD_UNCHECKED &&
           !strchr(first.name, '/');
}
