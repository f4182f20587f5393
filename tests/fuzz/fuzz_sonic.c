/**
 * @file
 * Takes its input for each of SONiC's frames in turn, and for an event's data. Whatever is
 * accepted as an event must make a sound record, which SONiC's form must give back unchanged.
 */
#include "sonic/event.h"
#include "sonic/form.h"

#include <assert.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool make_record(const struct sonic_envelope *envelope, struct buffer *record)
{
    struct sonic_event event;

    if (!sonic_event_read(envelope, &event)) {
        return false;
    }
    sonic_event_propose(&event, record);
    assert(record_is_framed(record->data, record->length));
    sonic_event_preserve(&event, record);
    assert(record_is_sound(record->data, record->length));
    sonic_event_free(&event);
    return true;
}

static void try_event(const struct sonic_envelope *envelope)
{
    struct buffer first = {0};
    struct buffer text = {0};
    struct buffer second = {0};

    if (make_record(envelope, &first)) {
        struct record record = record_view(first.data, first.length);
        assert(sonic_is_unchecked(&record));
        sonic_form_write(&record, 1, &text);
        bool is_read = make_record(&(struct sonic_envelope){span_of_buffer(&text)}, &second);
        assert(is_read && span_equal(span_of_buffer(&first), span_of_buffer(&second)));
    }
    buffer_free(&first);
    buffer_free(&text);
    buffer_free(&second);
}

static void try_envelope(struct span input)
{
    struct sonic_envelope envelope;
    struct sonic_envelope again;
    struct buffer frame = {0};

    if (sonic_read_envelope(input, &envelope)) {
        try_event(&envelope);
        sonic_write_envelope(&frame, &envelope);
        bool is_read = sonic_read_envelope(span_of_buffer(&frame), &again);
        assert(is_read && span_equal(envelope.data, again.data) &&
               envelope.sequence == again.sequence && envelope.time_ns == again.time_ns);
    }
    buffer_free(&frame);
}

static void try_request(const struct sonic_message *message)
{
    struct sonic_strings strings;
    struct span string;
    int code;

    if (sonic_read_request(message, &code, &strings)) {
        while (sonic_strings_next(&strings, &string)) {
            try_envelope(string);
        }
        assert(strings.count == 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = {(const char *)data, size};
    struct span source;

    if (sonic_read_source(input, &source)) {
        assert(source.text + source.length <= input.text + input.length);
    }
    try_envelope(input);
    try_event(&(struct sonic_envelope){input, .time_ns = INT64_C(1767323045006000000)});
    try_request(&(struct sonic_message){{input}, 1});
    try_request(&(struct sonic_message){{span_of("22 serialization::archive 17 1"), input}, 2});
    return 0;
}
