#include "http/calls.h"

#include "base/text.h"
#include "record/json.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static void append_error(struct buffer *reply, enum call_error code)
{
    buffer_printf(reply, "\"error\":{\"code\":%d,\"message\":", code);
    json_append_string(reply, yev_last_error(), strlen(yev_last_error()));
    buffer_append_byte(reply, '}');
}

void calls_append_failure(struct buffer *reply, enum call_error code)
{
    buffer_append_byte(reply, '{');
    append_error(reply, code);
    buffer_append_byte(reply, '}');
}

static int append_dumped(const char *bytes, size_t count, void *reply)
{
    buffer_append(reply, bytes, count);
    return 0;
}

static bool is_id(const json_t *id)
{
    return json_is_string(id) || json_is_number(id) || json_is_null(id);
}

static void open_response(struct calls *calls, const json_t *id)
{
    if (calls->form == CALLS_BATCH) {
        buffer_append_byte(calls->reply, calls->reply->length == 0 ? '[' : ',');
    }
    buffer_append_text(calls->reply, "{\"jsonrpc\":\"2.0\",\"id\":");
    json_dump_callback(is_id(id) ? id : json_null(), append_dumped, calls->reply,
                       JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    buffer_append_byte(calls->reply, ',');
    calls->is_open = true;
}

static void close_response(struct calls *calls)
{
    if (calls->is_open) {
        buffer_append_byte(calls->reply, '}');
    }
    calls->is_open = false;
}

static void refuse(struct calls *calls, const json_t *id, enum call_error code)
{
    open_response(calls, id);
    append_error(calls->reply, code);
    close_response(calls);
}

/** Looked at before parsing, which takes stack for each level and heap for each value. */
static bool is_too_intricate(const char *text, size_t length)
{
    bool is_in_string = false;
    int depth = 0;
    int values = 1;

    for (size_t i = 0; i < length && depth <= CALLS_MOST_DEPTH; i++) {
        if (text[i] == '"') {
            is_in_string = !is_in_string;
        } else if (is_in_string) {
            i += text[i] == '\\';
        } else {
            bool opens = text[i] == '[' || text[i] == '{';
            depth += opens - (text[i] == ']' || text[i] == '}');
            values += opens || text[i] == ',';
        }
    }
    return depth > CALLS_MOST_DEPTH || values > CALLS_MOST_VALUES;
}

/** @return 0, or the code to refuse it with. */
static int parse(const char *body, size_t length, json_t **request)
{
    json_error_t error;

    if (is_too_intricate(body, length)) {
        return fail(CALL_UNPARSED, "a request nests at most %d deep, and has at most %d values",
                    CALLS_MOST_DEPTH, CALLS_MOST_VALUES);
    }
    *request = json_loadb(body, length, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &error);
    if (!*request) {
        return fail(CALL_UNPARSED, "line %d, column %d: %s", error.line, error.column, error.text);
    }
    size_t count = json_is_array(*request) ? json_array_size(*request) : 1;
    return count >= 1 && count <= CALLS_MOST
               ? 0
               : fail(CALL_MALFORMED, "a batch has from 1 to %d calls", CALLS_MOST);
}

struct calls calls_of_body(const char *body, size_t length, struct buffer *reply)
{
    const size_t mark = strlen(BYTE_ORDER_MARK);
    size_t start = length >= mark && memcmp(body, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
    struct calls calls = {reply, .form = CALLS_SINGLE};

    int code = parse(body + start, length - start, &calls.request);
    if (code != 0) {
        refuse(&calls, NULL, code);
    } else if (json_is_array(calls.request)) {
        calls.form = CALLS_BATCH;
        calls.count = json_array_size(calls.request);
    } else {
        calls.count = 1;
    }
    return calls;
}

struct calls calls_of_url(json_t *params, struct buffer *reply)
{
    return (struct calls){reply, .request = params, .form = CALLS_OF_URL, .count = 1};
}

void calls_free(struct calls *calls)
{
    question_free(&calls->question);
    json_decref(calls->request);
    calls->request = NULL;
}

static bool is_well_formed(const json_t *call)
{
    const char *version = json_string_value(json_object_get(call, "jsonrpc"));
    const json_t *params = json_object_get(call, "params");
    const json_t *id = json_object_get(call, "id");

    return version && text_equal(version, "2.0") &&
           json_is_string(json_object_get(call, "method")) && (!id || is_id(id)) &&
           (!params || json_is_object(params) || json_is_array(params) || json_is_null(params));
}

/** @return 0, or the code to refuse it with. */
static int read_question(struct calls *calls, const struct glossary *glossary, json_t *params)
{
    int status = question_read(&calls->question, glossary, params);
    return status == 0 ? 0 : status == YEV_EINVAL ? CALL_BAD_PARAMS : CALL_FAILED;
}

/** @return Whether it wants a result. */
static bool begin_call(struct calls *calls, const struct glossary *glossary, const json_t *call)
{
    const char *method = json_string_value(json_object_get(call, "method"));
    const json_t *id = json_object_get(call, "id");

    if (!is_well_formed(call)) {
        error_set("a call is an object such as "
                  "{\"jsonrpc\": \"2.0\", \"id\": 1, \"method\": \"events\", \"params\": {}}");
        refuse(calls, id, CALL_MALFORMED);
        return false;
    }
    if (!id) { /* A notification gets no response, and reading has no other effect. */
        return false;
    }
    int code = text_equal(method, "events")
                   ? read_question(calls, glossary, json_object_get(call, "params"))
                   : fail(CALL_UNKNOWN_METHOD, "the one method is \"events\", not \"%s\"",
                          excerpt(method).text);
    if (code != 0) {
        refuse(calls, id, code);
        return false;
    }
    open_response(calls, id);
    buffer_append_text(calls->reply, "\"result\":");
    return true;
}

static bool begin_url(struct calls *calls, const struct glossary *glossary)
{
    int code = read_question(calls, glossary, calls->request);
    if (code != 0) {
        calls_append_failure(calls->reply, code);
        calls->is_refused = true;
    }
    return code == 0;
}

bool calls_next(struct calls *calls, const struct glossary *glossary)
{
    close_response(calls);
    question_free(&calls->question);
    while (calls->next < calls->count) {
        const json_t *call = json_array_get(calls->request, calls->next++);
        if (calls->form == CALLS_OF_URL
                ? begin_url(calls, glossary)
                : begin_call(calls, glossary, call ? call : calls->request)) {
            return true;
        }
    }
    if (calls->reply->length > 0) {
        buffer_append_text(calls->reply, calls->form == CALLS_BATCH ? "]\n" : "\n");
    }
    return false;
}
