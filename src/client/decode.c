#include "client/decode.h"

#include "base/text.h"

#include <jansson.h>
#include <stdio.h>

struct decoding {
    struct buffer *record;
    struct buffer name; /**< The path of the value at hand. */
    const Gnmi__PathElem *tag;
};

static uint8_t key_trait(const struct decoding *decoding, const char *name)
{
    for (size_t i = 0; i < decoding->tag->n_key; i++) {
        if (text_equal(decoding->tag->key[i]->key, name)) {
            return FIELD_IS_KEY;
        }
    }
    return 0;
}

static bool add_scalar(struct decoding *decoding, const json_t *value, uint8_t traits)
{
    const char *name = buffer_text(&decoding->name);
    char number[24];

    traits |= key_trait(decoding, name);
    if (json_is_string(value)) {
        record_add(decoding->record, traits | FIELD_STRING, name, json_string_value(value));
    } else if (json_is_integer(value)) {
        snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
        record_add(decoding->record, traits | FIELD_INT, name, number);
    } else if (json_is_boolean(value)) {
        record_add(decoding->record, traits | FIELD_BOOLEAN, name,
                   json_is_true(value) ? "true" : "false");
    } else if (json_is_array(value) && json_is_null(json_array_get(value, 0))) {
        record_add(decoding->record, traits | FIELD_EMPTY, name, "");
    } else {
        return false;
    }
    return true;
}

static bool add_members(struct decoding *decoding, json_t *object, int depth);

static bool add_value(struct decoding *decoding, json_t *value, int depth)
{
    size_t length = decoding->name.length;
    bool is_sound = true;

    if (json_is_object(value)) {
        buffer_append_byte(&decoding->name, '/');
        return add_members(decoding, value, depth + 1);
    }
    if (!json_is_array(value) || json_is_null(json_array_get(value, 0))) {
        return add_scalar(decoding, value, 0);
    }
    for (size_t i = 0; is_sound && i < json_array_size(value); i++) {
        json_t *member = json_array_get(value, i);
        decoding->name.length = length;
        if (json_is_object(member)) {
            buffer_printf(&decoding->name, "[%zu]/", i + 1);
        }
        is_sound = json_is_object(member) ? add_members(decoding, member, depth + 1)
                                          : add_scalar(decoding, member, FIELD_IS_MEMBER);
    }
    return is_sound;
}

static bool add_members(struct decoding *decoding, json_t *object, int depth)
{
    size_t length = decoding->name.length;
    const char *name;
    json_t *value;

    json_object_foreach(object, name, value) {
        decoding->name.length = length;
        buffer_append_text(&decoding->name, name);
        if (depth > FIELD_MOST_DEPTH || !add_value(decoding, value, depth)) {
            return false;
        }
    }
    return true;
}

int decode_event(const Gnmi__Update *update, struct buffer *record)
{
    const Gnmi__Path *path = update->path;
    const Gnmi__TypedValue *value = update->val;

    if (!path || path->n_elem != 3 || !value ||
        value->value_case != GNMI__TYPED_VALUE__VALUE_JSON_IETF_VAL) {
        return fail(YEV_EINVAL, "the server sent an update that is not an event");
    }
    struct decoding decoding = {record, .tag = path->elem[2]};
    json_t *params =
        json_loadb((const char *)value->json_ietf_val.data, value->json_ietf_val.len, 0, NULL);

    record_begin(record, path->elem[1]->name, path->elem[2]->name);
    bool is_sound = json_is_object(params) && add_members(&decoding, params, 1) &&
                    !decoding.name.failed && !record->failed &&
                    record_is_sound(record->data, record->length);
    json_decref(params);
    buffer_free(&decoding.name);
    return is_sound ? 0 : fail(YEV_EINVAL, "the server sent an event that is not well-formed");
}
