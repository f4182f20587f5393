#include "sonic/message.h"

#include "base/text.h"

#include <limits.h>

#define SIGNATURE "22 serialization::archive"

/** Boost refuses a version above its own, so this is that of the oldest that SONiC has used. */
#define HEADER SIGNATURE " 17"

/** Take the digits that @p rest starts with. */
static bool take_digits(struct span *rest, uint64_t most, uint64_t *number)
{
    size_t count = 0;

    for (*number = 0; count < rest->length && text_is_digit(rest->text[count]); count++) {
        uint64_t digit = (uint64_t)(rest->text[count] - '0');
        if (digit > most || *number > (most - digit) / 10) {
            return false;
        }
        *number = *number * 10 + digit;
    }
    span_take(rest, count);
    return count > 0;
}

static bool take_number(struct span *rest, uint64_t most, uint64_t *number)
{
    return span_skip(rest, " ") && take_digits(rest, most, number);
}

static bool take_string(struct span *rest, struct span *string)
{
    uint64_t length;

    if (!take_number(rest, SIZE_MAX, &length) || !span_skip(rest, " ") || length > rest->length) {
        return false;
    }
    *string = span_take(rest, (size_t)length);
    return true;
}

/** No version has changed how these few types are written, so any will do. */
static bool take_header(struct span *rest)
{
    uint64_t version;
    return span_skip(rest, SIGNATURE) && take_number(rest, UINT16_MAX, &version);
}

/** A collection has its class's tracking and version, its count, and its items' version. */
static bool take_collection(struct span *rest, uint64_t *count)
{
    return take_header(rest) && span_skip(rest, " 0 0") && take_number(rest, rest->length, count) &&
           span_skip(rest, " 0");
}

/** An archive that was closed before it was sent ends in a line break. */
static bool is_at_end(struct span rest)
{
    return rest.length == 0 || span_is(rest, "\n");
}

static bool read_whole_number(struct span text, uint64_t most, uint64_t *number)
{
    return take_digits(&text, most, number) && text.length == 0;
}

bool sonic_read_source(struct span frame, struct span *source)
{
    return take_header(&frame) && take_string(&frame, source) && is_at_end(frame);
}

bool sonic_read_envelope(struct span frame, struct sonic_envelope *envelope)
{
    struct span sequence = span_of("");
    struct span time = span_of("0");
    uint64_t count;
    uint64_t number;

    *envelope = (struct sonic_envelope){0};
    if (!take_collection(&frame, &count) || !span_skip(&frame, " 0 0")) {
        return false;
    }
    for (; count > 0; count--) {
        struct span key;
        struct span value;
        if (!take_string(&frame, &key) || !take_string(&frame, &value)) {
            return false;
        }
        if (span_is(key, "d")) {
            envelope->data = value;
        } else if (span_is(key, "r")) {
            envelope->runtime_id = value;
        } else if (span_is(key, "s")) {
            sequence = value;
        } else if (span_is(key, "t")) {
            time = value;
        }
    }
    if (!read_whole_number(sequence, UINT32_MAX, &number)) {
        return false;
    }
    envelope->sequence = (uint32_t)number;
    if (!read_whole_number(time, INT64_MAX, &number)) {
        return false;
    }
    envelope->time_ns = (int64_t)number;
    return envelope->data.text && envelope->runtime_id.text && is_at_end(frame);
}

bool sonic_strings_next(struct sonic_strings *strings, struct span *string)
{
    if (strings->count == 0 || !take_string(&strings->rest, string)) {
        return false;
    }
    strings->count--;
    return true;
}

static bool read_code(struct span frame, int *code)
{
    uint64_t magnitude;

    if (!take_header(&frame) || !span_skip(&frame, " ")) {
        return false;
    }
    bool is_negative = span_skip(&frame, "-");
    if (!take_digits(&frame, INT_MAX, &magnitude)) {
        return false;
    }
    *code = is_negative ? -(int)magnitude : (int)magnitude;
    return is_at_end(frame);
}

static bool read_strings(struct span frame, struct sonic_strings *strings)
{
    struct span string;
    uint64_t count;

    if (!take_collection(&frame, &count)) {
        return false;
    }
    *strings = (struct sonic_strings){frame, (size_t)count};
    struct sonic_strings trial = *strings;
    while (sonic_strings_next(&trial, &string)) {
    }
    return trial.count == 0 && is_at_end(trial.rest);
}

bool sonic_read_request(const struct sonic_message *message, int *code,
                        struct sonic_strings *strings)
{
    *strings = (struct sonic_strings){0};
    return (message->count == 1 ||
            (message->count == 2 && read_strings(message->frames[1], strings))) &&
           read_code(message->frames[0], code);
}

/** Room for the digits of any number. */
struct digits {
    char room[20];
};

static struct span format_number(struct digits *digits, uint64_t number)
{
    size_t at = sizeof digits->room;
    do {
        digits->room[--at] = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    return (struct span){digits->room + at, sizeof digits->room - at};
}

static void put_token(struct buffer *out, struct span token)
{
    buffer_append_byte(out, ' ');
    buffer_append(out, token.text, token.length);
}

static void put_string(struct buffer *out, struct span string)
{
    struct digits digits;
    put_token(out, format_number(&digits, string.length));
    put_token(out, string);
}

static void put_pair(struct buffer *out, const char *key, struct span value)
{
    put_string(out, span_of(key));
    put_string(out, value);
}

static void put_header(struct buffer *out)
{
    buffer_clear(out);
    buffer_append_text(out, HEADER);
}

void sonic_write_source(struct buffer *out, struct span source)
{
    put_header(out);
    put_string(out, source);
}

void sonic_write_envelope(struct buffer *out, const struct sonic_envelope *envelope)
{
    struct digits digits;

    put_header(out);
    buffer_append_text(out, " 0 0 4 0 0 0");
    put_pair(out, "d", envelope->data);
    put_pair(out, "r", envelope->runtime_id);
    put_pair(out, "s", format_number(&digits, envelope->sequence));
    put_pair(out, "t", format_number(&digits, (uint64_t)envelope->time_ns));
}

void sonic_write_code(struct buffer *out, int code)
{
    put_header(out);
    buffer_printf(out, " %d", code);
}

bool sonic_could_start_with(struct span prefix)
{
    size_t length = prefix.length < strlen(HEADER) ? prefix.length : strlen(HEADER);
    return memcmp(prefix.text, HEADER, length) == 0;
}

void sonic_list_add(struct sonic_list *list, struct span string)
{
    put_string(&list->items, string);
    list->count++;
}

void sonic_list_free(struct sonic_list *list)
{
    buffer_free(&list->items);
    *list = (struct sonic_list){0};
}

void sonic_write_list(struct buffer *out, const struct sonic_list *list)
{
    put_header(out);
    buffer_printf(out, " 0 0 %zu 0", list->count);
    buffer_append(out, list->items.data, list->items.length);
    out->failed |= list->items.failed;
}
