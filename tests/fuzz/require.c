/* What must be true of anything that leaves yev. Other people's parsers are the judges. */
#include "fuzz.h"

#include "base/text.h"
#include "gnmi/encode.h"
#include "gnmi/rpc.h"
#include "record/json.h"

#include <jansson.h>

static void require_utf8(const char *text)
{
    require(utf8_valid_length(text, strlen(text)) == strlen(text));
}

void require_message(const char *text)
{
    uint32_t character;

    require(*text);
    for (size_t size, left = strlen(text); left > 0; text += size, left -= size) {
        size = utf8_decode(text, left, &character);
        require(size > 0 && !utf8_is_control(character));
    }
}

static void require_json_object(const void *text, size_t length)
{
    json_error_t error;
    json_t *json = json_loadb(text, length, 0, &error);

    if (!json) {
        error_set("%s, in %.*s", error.text, (int)length, (const char *)text);
    }
    require(json_is_object(json));
    json_decref(json);
}

/** Go's and Python's protobuf drop a whole message for one string that is not UTF-8. */
static void require_path(const Gnmi__Path *path)
{
    if (!path) {
        return;
    }
    require_utf8(path->origin);
    require_utf8(path->target);
    for (size_t i = 0; i < path->n_elem; i++) {
        require_utf8(path->elem[i]->name);
        for (size_t key = 0; key < path->elem[i]->n_key; key++) {
            require_utf8(path->elem[i]->key[key]->key);
            require_utf8(path->elem[i]->key[key]->value);
        }
    }
}

static void require_value(const Gnmi__TypedValue *value)
{
    require(value && value->value_case != GNMI__TYPED_VALUE__VALUE__NOT_SET);
    if (value->value_case == GNMI__TYPED_VALUE__VALUE_STRING_VAL) {
        require_utf8(value->string_val);
    } else if (value->value_case == GNMI__TYPED_VALUE__VALUE_JSON_VAL) {
        require_json_object(value->json_val.data, value->json_val.len);
    } else if (value->value_case == GNMI__TYPED_VALUE__VALUE_JSON_IETF_VAL) {
        require_json_object(value->json_ietf_val.data, value->json_ietf_val.len);
    } else if (value->value_case == GNMI__TYPED_VALUE__VALUE_LEAFLIST_VAL) {
        for (size_t i = 0; i < value->leaflist_val->n_element; i++) {
            require_value(value->leaflist_val->element[i]);
        }
    }
}

static void require_notification(const Gnmi__Notification *notification)
{
    require(notification->n_update + notification->n_delete_ > 0);
    require_path(notification->prefix);
    for (size_t i = 0; i < notification->n_update; i++) {
        require_path(notification->update[i]->path);
        require_value(notification->update[i]->val);
    }
    for (size_t i = 0; i < notification->n_delete_; i++) {
        require_path(notification->delete_[i]);
    }
}

int64_t require_response(const struct buffer *response)
{
    require(response->length > 0 && response->length <= RPC_RESPONSE_MOST_BYTES);

    Gnmi__GetResponse *message =
        gnmi__get_response__unpack(NULL, response->length, (const uint8_t *)response->data);
    require(message && message->n_notification > 0);
    for (size_t i = 0; i < message->n_notification; i++) {
        require_notification(message->notification[i]);
    }
    int64_t stamp = message->notification[0]->timestamp;
    gnmi__get_response__free_unpacked(message, NULL);
    return stamp;
}

void require_record(const struct record *record)
{
    static const Gnmi__Encoding encodings[] = {GNMI__ENCODING__JSON, GNMI__ENCODING__PROTO};
    struct buffer out = {0};

    record_copy(record, &out);
    require(record_is_sound(out.data, out.length));

    buffer_clear(&out);
    record_to_json(record, &out);
    require_message(buffer_text(&out));

    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        buffer_clear(&out);
        encode_event(&out, &(struct style){encodings[i]}, FUZZ_NOW_NS, record, i);
        require(require_response(&out) == FUZZ_NOW_NS);
    }
    buffer_free(&out);
}
