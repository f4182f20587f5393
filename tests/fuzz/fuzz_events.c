/*
 * A file of events, as `yev publish --file` reads it, through validation. It reads the same however
 * it arrives, and a valid event that is printed and published again is the same event.
 */
#include "broker.h"

#include "cli/scanner.h"
#include "proxy/checker.h"
#include "record/json.h"

struct pieces {
    struct input text;
    size_t most_bytes;
};

static int read_piece(void *context, struct buffer *text, bool *ended)
{
    struct pieces *pieces = context;
    size_t left = input_left(&pieces->text);
    size_t count = left < pieces->most_bytes ? left : pieces->most_bytes;

    buffer_append(text, pieces->text.at, count);
    pieces->text.at += count;
    *ended = count == left;
    return 0;
}

static void to_record(const struct scanned_event *event, struct buffer *given)
{
    record_begin(given, event->source, event->tag);
    for (size_t i = 0; i < event->count; i++) {
        record_add(given, FIELD_STRING, event->params[i].name, event->params[i].value);
    }
}

static bool validate(const struct scanned_event *event, struct buffer *record)
{
    struct buffer given = {0};

    to_record(event, &given);
    struct record view = record_view(given.data, given.length);
    int status = checker_validate(broker_checker(), &view, FUZZ_NOW_NS, record);
    buffer_free(&given);
    if (status != 0) {
        require_message(yev_last_error());
    }
    return status == 0;
}

static void require_round_trip(const struct buffer *record)
{
    struct record view = record_view(record->data, record->length);
    struct buffer json = {0};
    struct buffer again = {0};
    struct scanned_event event;

    require_record(&view);
    record_to_json(&view, &json);
    struct pieces pieces = {{json.data, json.data + json.length}, SIZE_MAX};
    struct scanner scanner = {.lexer = {.read = read_piece, .context = &pieces}};
    require(scanner_next(&scanner, &event) == 0);
    require(validate(&event, &again));
    require(buffers_equal(record, &again));
    scanner_free(&scanner);
    buffer_free(&json);
    buffer_free(&again);
}

/** Note in @p found each event, each refusal, and their lines. */
static void scan(struct pieces pieces, bool validates, struct buffer *found)
{
    struct scanner scanner = {.lexer = {.read = read_piece, .context = &pieces}};
    size_t most = input_left(&pieces.text) + 1;
    struct buffer record = {0};
    struct scanned_event event;
    uint64_t line = 1;

    for (int status; (status = scanner_next(&scanner, &event)) != SCANNER_END;) {
        require(most-- > 0 && scanner.line >= line);
        line = scanner.line;
        buffer_append(found, &line, sizeof line);
        if (status != 0) {
            require(status == YEV_EINVAL);
            require_message(yev_last_error());
            continue;
        }
        to_record(&event, &record);
        buffer_append(found, record.data, record.length);
        if (validates && validate(&event, &record)) {
            require_round_trip(&record);
        }
    }
    scanner_free(&scanner);
    buffer_free(&record);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct buffer at_once = {0};
    struct buffer in_pieces = {0};

    scan((struct pieces){input_of(bytes, size), SIZE_MAX}, true, &at_once);
    scan((struct pieces){input_of(bytes, size), 1 + size % 5}, false, &in_pieces);
    require(buffers_equal(&at_once, &in_pieces));
    buffer_free(&at_once);
    buffer_free(&in_pieces);
    return 0;
}
