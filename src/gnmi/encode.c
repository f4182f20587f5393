#include "gnmi/encode.h"

#include "base/text.h"
#include "gnmi/rpc.h"
#include "gnmi/wire.h"
#include "record/json.h"
#include "sonic/form.h"

#include <stdlib.h>

/* Field numbers, as in proto/gnmi.proto. */
enum {
    RESPONSE_NOTIFICATION = 1,
    RESPONSE_SYNC = 3
};
enum {
    NOTIFICATION_TIME = 1,
    NOTIFICATION_PREFIX = 2,
    NOTIFICATION_UPDATE = 4,
    NOTIFICATION_DELETE = 5
};
enum {
    UPDATE_PATH = 1,
    UPDATE_VALUE = 3,
    UPDATE_DUPLICATES = 4
};
enum {
    VALUE_STRING = 1,
    VALUE_INT = 2,
    VALUE_UINT = 3,
    VALUE_BOOL = 4,
    VALUE_BYTES = 5,
    VALUE_LEAF_LIST = 8,
    VALUE_JSON = 10,
    VALUE_JSON_IETF = 11,
    VALUE_DOUBLE = 14,
};
enum {
    LEAF_LIST_MEMBER = 1
};

static bool can_echo(const char *text)
{
    return strlen(text) <= 1024 && text_is_utf8(text);
}

int style_init(struct style *style, Gnmi__Encoding encoding, const char *target, const char *origin)
{
    *style = (struct style){encoding};
    if (encoding != GNMI__ENCODING__JSON && encoding != GNMI__ENCODING__JSON_IETF &&
        encoding != GNMI__ENCODING__PROTO) {
        return fail(RPC_UNIMPLEMENTED, "the encoding is not one of: JSON, JSON_IETF, PROTO");
    }
    if (!can_echo(target) || !can_echo(origin)) {
        return fail(RPC_INVALID_ARGUMENT, "a target or an origin is UTF-8 of at most 1024 bytes");
    }
    if (*origin) {
        wire_text(&style->prefix, PATH_ORIGIN, origin);
    }
    if (*target) {
        wire_text(&style->prefix, PATH_TARGET, target);
    }
    return buffer_status(&style->prefix);
}

void style_free(struct style *style)
{
    buffer_free(&style->prefix);
    buffer_free(&style->sonic_path);
}

static size_t open_elem(struct buffer *out, const char *name, size_t length)
{
    size_t elem = wire_open(out, PATH_ELEM);
    wire_bytes(out, ELEM_NAME, name, length);
    return elem;
}

static void put_elem(struct buffer *out, const char *name)
{
    wire_close(out, open_elem(out, name, strlen(name)));
}

static void put_event_elems(struct buffer *out, const struct record *record)
{
    struct field field;

    put_elem(out, EVENTS_ROOT);
    put_elem(out, record->source);
    size_t elem = open_elem(out, record->tag, strlen(record->tag));
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        if (field.traits & FIELD_IS_KEY) {
            wire_path_key(out, field.name, field.value, field.value_length);
        }
    }
    wire_close(out, elem);
}

static void close_update(struct buffer *out, size_t update, uint64_t duplicates)
{
    if (duplicates > 0) {
        wire_number(out, UPDATE_DUPLICATES, duplicates < UINT32_MAX ? duplicates : UINT32_MAX);
    }
    wire_close(out, update);
}

static void put_json_update(struct buffer *out, const struct style *style,
                            const struct record *record, uint64_t duplicates)
{
    size_t update = wire_open(out, NOTIFICATION_UPDATE);
    size_t path = wire_open(out, UPDATE_PATH);
    put_event_elems(out, record);
    wire_close(out, path);

    size_t value = wire_open(out, UPDATE_VALUE);
    size_t json =
        wire_open(out, style->encoding == GNMI__ENCODING__JSON ? VALUE_JSON : VALUE_JSON_IETF);
    record_params_to_json(record, out);
    wire_close(out, json);
    wire_close(out, value);
    close_update(out, update, duplicates);
}

static void put_sonic_update(struct buffer *out, const struct style *style, int64_t stamp,
                             const struct record *record, uint64_t duplicates)
{
    size_t update = wire_open(out, NOTIFICATION_UPDATE);
    wire_bytes(out, UPDATE_PATH, style->sonic_path.data, style->sonic_path.length);

    size_t value = wire_open(out, UPDATE_VALUE);
    size_t json = wire_open(out, VALUE_JSON_IETF);
    sonic_form_write(record, stamp, out);
    wire_close(out, json);
    wire_close(out, value);
    close_update(out, update, duplicates);
}

static void put_base64_decoded(struct buffer *out, const char *text)
{
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    uint32_t bits = 0;
    int count = 0;

    for (; *text; text++) {
        const char *digit = strchr(alphabet, *text);
        if (digit) {
            bits = (bits & 0xff) << 6 | (uint32_t)(digit - alphabet);
            count += 6;
        }
        if (count >= 8) {
            count -= 8;
            buffer_append_byte(out, (uint8_t)(bits >> count));
        }
    }
}

static void put_scalar(struct buffer *out, const struct field *field)
{
    size_t bytes;

    switch (field_kind(field)) {
    case FIELD_INT:
    case FIELD_INT64:
        wire_number(out, VALUE_INT, (uint64_t)strtoll(field->value, NULL, 10));
        break;
    case FIELD_UINT:
    case FIELD_UINT64:
        wire_number(out, VALUE_UINT, strtoull(field->value, NULL, 10));
        break;
    case FIELD_DECIMAL:
        wire_double(out, VALUE_DOUBLE, strtod(field->value, NULL));
        break;
    case FIELD_BOOLEAN:
    case FIELD_EMPTY:
        wire_number(out, VALUE_BOOL, !text_equal(field->value, "false"));
        break;
    case FIELD_BINARY:
        bytes = wire_open(out, VALUE_BYTES);
        put_base64_decoded(out, field->value);
        wire_close(out, bytes);
        break;
    default:
        wire_bytes(out, VALUE_STRING, field->value, field->value_length);
    }
}

/** Where the fields of the list entry that is being written start, for each level of nesting. */
struct entry_starts {
    const char *at[FIELD_MOST_DEPTH];
    const char *last_name;
};

/**
 * The keys of the list entry whose fields start at @p at, with the first @p length bytes of
 * @p name. An entry of a list that has no keys is known by its number.
 */
static void put_entry_keys(struct buffer *out, const struct record *record, const char *at,
                           const char *name, size_t length)
{
    struct field field;
    bool has_keys = false;

    while (record_next(record, &at, &field) && strncmp(field.name, name, length) == 0) {
        if ((field.traits & FIELD_IS_ENTRY_KEY) && !strchr(field.name + length, '/')) {
            wire_path_key(out, field.name + length, field.value, field.value_length);
            has_keys = true;
        }
    }
    if (!has_keys) {
        const char *number = (const char *)memrchr(name, '[', length) + 1;
        wire_path_key(out, "index", number, strcspn(number, "]/"));
    }
}

/** The path of the leaf @p field, which starts at @p at. */
static void put_leaf_elems(struct buffer *out, const struct record *record, const char *at,
                           const struct field *field, struct entry_starts *starts)
{
    const char *step = field->name;

    for (size_t depth = 0; strchr(step, '/') && depth < FIELD_MOST_DEPTH; depth++) {
        size_t name_length = strcspn(step, "[/");
        const char *next = strchr(step, '/') + 1;
        size_t length = (size_t)(next - field->name);

        if (strncmp(starts->last_name, field->name, length) != 0) {
            starts->at[depth] = at;
        }
        size_t elem = open_elem(out, step, name_length);
        if (step[name_length] == '[') {
            put_entry_keys(out, record, starts->at[depth], field->name, length);
        }
        wire_close(out, elem);
        step = next;
    }
    put_elem(out, step);
    starts->last_name = field->name;
}

/** Put the value of @p field, and of the members of its leaf-list that follow it at @p *at. */
static void put_leaf_value(struct buffer *out, const struct record *record, const char **at,
                           const struct field *field)
{
    if (!(field->traits & FIELD_IS_MEMBER)) {
        put_scalar(out, field);
        return;
    }
    size_t list = wire_open(out, VALUE_LEAF_LIST);
    struct field member = *field;
    const char *next = *at;
    do {
        *at = next;
        size_t value = wire_open(out, LEAF_LIST_MEMBER);
        put_scalar(out, &member);
        wire_close(out, value);
    } while (record_next(record, &next, &member) && text_equal(member.name, field->name));
    wire_close(out, list);
}

/** Each path repeats the keys above it, so a small event can be vast. This stops past @p limit. */
static void put_leaf_updates(struct buffer *out, const struct record *record, uint64_t duplicates,
                             size_t limit)
{
    struct entry_starts starts = {.last_name = ""};
    const char *at = record->fields;
    struct field field;

    for (const char *start = at; out->length <= limit && record_next(record, &at, &field);
         start = at) {
        size_t update = wire_open(out, NOTIFICATION_UPDATE);
        size_t path = wire_open(out, UPDATE_PATH);
        put_leaf_elems(out, record, start, &field, &starts);
        wire_close(out, path);

        size_t value = wire_open(out, UPDATE_VALUE);
        put_leaf_value(out, record, &at, &field);
        wire_close(out, value);
        close_update(out, update, duplicates);
    }
}

static size_t open_notification(struct buffer *out, int64_t time_ns)
{
    size_t notification = wire_open(out, RESPONSE_NOTIFICATION);
    wire_number(out, NOTIFICATION_TIME, (uint64_t)time_ns);
    return notification;
}

size_t encode_begin(struct buffer *out, const struct style *style, int64_t time_ns)
{
    size_t notification = open_notification(out, time_ns);
    if (style->prefix.length > 0) {
        wire_bytes(out, NOTIFICATION_PREFIX, style->prefix.data, style->prefix.length);
    }
    return notification;
}

void encode_end(struct buffer *out, size_t start)
{
    wire_close(out, start);
}

/** @return false if it would be longer than a client takes. */
static bool put_typed_event(struct buffer *out, const struct style *style, int64_t stamp,
                            const struct record *record, uint64_t duplicates)
{
    size_t start = out->length;
    size_t notification = open_notification(out, stamp);
    size_t prefix = wire_open(out, NOTIFICATION_PREFIX);

    buffer_append(out, style->prefix.data, style->prefix.length);
    put_event_elems(out, record);
    wire_close(out, prefix);
    put_leaf_updates(out, record, duplicates, start + RPC_RESPONSE_MOST_BYTES);
    encode_end(out, notification);
    if (out->length - start > RPC_RESPONSE_MOST_BYTES) {
        out->length = start;
    }
    return out->length > start;
}

void encode_event(struct buffer *out, const struct style *style, int64_t stamp,
                  const struct record *record, uint64_t duplicates)
{
    /* An event with no leaves has no typed form, and goes as JSON; so does one that is too long. */
    if (style->encoding != GNMI__ENCODING__PROTO || record->fields == record->end ||
        !put_typed_event(out, style, stamp, record, duplicates)) {
        size_t notification = encode_begin(out, style, stamp);
        if (style->is_sonic) {
            put_sonic_update(out, style, stamp, record, duplicates);
        } else {
            put_json_update(out, style, record, duplicates);
        }
        encode_end(out, notification);
    }
}

void encode_bundle(struct buffer *out, const struct style *style, int64_t stamp,
                   const struct buffer *bundle)
{
    size_t notification = encode_begin(out, style, stamp);
    size_t update = wire_open(out, NOTIFICATION_UPDATE);
    size_t path = wire_open(out, UPDATE_PATH);
    put_elem(out, EVENTS_ROOT);
    wire_close(out, path);

    size_t value = wire_open(out, UPDATE_VALUE);
    wire_bytes(out, VALUE_BYTES, bundle->data, bundle->length);
    wire_close(out, value);
    wire_close(out, update);
    encode_end(out, notification);
}

void encode_sync(struct buffer *out)
{
    wire_number(out, RESPONSE_SYNC, true);
}

static void put_receiver_elem(struct buffer *out, const char *receiver)
{
    size_t elem = open_elem(out, "receiver", strlen("receiver"));
    wire_path_key(out, "name", receiver, strlen(receiver));
    wire_close(out, elem);
}

static void put_count(struct buffer *out, const char *receiver, const char *name, uint64_t count)
{
    size_t update = wire_open(out, NOTIFICATION_UPDATE);
    size_t path = wire_open(out, UPDATE_PATH);
    put_elem(out, COUNTERS_ROOT);
    if (receiver) {
        put_receiver_elem(out, receiver);
    }
    put_elem(out, name);
    wire_close(out, path);

    size_t value = wire_open(out, UPDATE_VALUE);
    wire_number(out, VALUE_UINT, count);
    wire_close(out, value);
    wire_close(out, update);
}

void encode_counter(struct buffer *out, const char *name, uint64_t value)
{
    put_count(out, NULL, name, value);
}

void encode_lag(struct buffer *out, const char *receiver, uint64_t lag)
{
    put_count(out, receiver, "lag", lag);
}

void encode_receiver_gone(struct buffer *out, const char *receiver)
{
    size_t path = wire_open(out, NOTIFICATION_DELETE);
    put_elem(out, COUNTERS_ROOT);
    put_receiver_elem(out, receiver);
    wire_close(out, path);
}
