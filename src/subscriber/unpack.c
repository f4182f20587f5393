#include "subscriber/unpack.h"

#include "record/json.h"

void unpacked_free(struct unpacked *unpacked)
{
    buffer_free(&unpacked->params);
    buffer_free(&unpacked->json);
}

int unpack(struct unpacked *unpacked, const struct record *record, event_id_t id, event_t *event)
{
    struct field field;

    buffer_clear(&unpacked->params);
    buffer_clear(&unpacked->json);
    for (const char *at = record->fields; record_next(record, &at, &field);) {
        event_param_t param = {field.name, field.value};
        buffer_append(&unpacked->params, &param, sizeof param);
    }
    record_to_json(record, &unpacked->json);
    *event = (event_t){
        .source = record->source,
        .tag = record->tag,
        .params = (const event_param_t *)(const void *)unpacked->params.data,
        .param_count = unpacked->params.length / sizeof(event_param_t),
        .json = buffer_text(&unpacked->json),
        .id = id,
    };
    return unpacked->params.failed || unpacked->json.failed ? fail_memory() : 0;
}
