#include "http/question.h"

#include "base/text.h"
#include "record/notice.h"
#include "stream/cursor.h"

#include <stdio.h>

#define DIGITS "0123456789"

struct reading {
    struct question *question;
    const struct glossary *glossary;
};

/** Whether it is a string that holds nothing. As with null, the parameter is then not set. */
static bool is_unset(const json_t *value)
{
    return !value || json_is_null(value) || (json_is_string(value) && !json_string_length(value));
}

/** A whole number, held to the range from 0 to @p most. */
static bool read_amount(const json_t *value, int64_t most, int64_t *amount)
{
    const char *text = json_string_value(value);
    uint64_t magnitude = UINT64_MAX;

    if (json_is_number(value)) {
        double number = json_number_value(value); /* Exact up to any limit here. */
        *amount = number <= 0 ? 0 : number >= (double)most ? most : (int64_t)number;
        return number <= 0 || number >= (double)most || number == (double)*amount;
    }
    const char *digits = text ? text + (*text == '-') : "";
    if (!*digits || digits[strspn(digits, DIGITS)] != '\0') {
        return false;
    }
    bool is_within = text_to_u64(digits, &magnitude) && magnitude < (uint64_t)most;
    *amount = digits > text ? 0 : is_within ? (int64_t)magnitude : most;
    return true;
}

/** One number and its unit. @return What follows, or NULL. */
static const char *read_span(const char *text, int64_t *span_ns)
{
    static const struct {
        const char *name;
        int64_t in_second;
    } small_units[] = {{"ns", 1000000000}, {"us", 1000000}, {"\u00b5s", 1000000}};
    size_t number_length = strspn(text, DIGITS ".");
    size_t length = number_length + strcspn(text + number_length, DIGITS " ");
    int64_t in_second = 1;
    char span[32];

    if (length == number_length || length >= sizeof span) {
        return NULL;
    }
    snprintf(span, sizeof span, "%.*s", (int)length, text);
    for (size_t i = 0; i < COUNT_OF(small_units); i++) {
        if (text_equal(span + number_length, small_units[i].name)) {
            span[number_length] = '\0';
            in_second = small_units[i].in_second;
        }
    }
    if (!text_to_duration_ns(span, span_ns)) {
        return NULL;
    }
    *span_ns /= in_second;
    return text + length;
}

static int read_wait(const struct reading *reading, json_t *value)
{
    int64_t *wait_ns = &reading->question->wait_ns;
    const char *at = json_string_value(value);

    if (read_amount(value, QUESTION_WAIT_MOST_NS, wait_ns)) {
        return 0;
    }
    *wait_ns = 0;
    for (int64_t span_ns; at && *at && (at = read_span(at, &span_ns));) {
        *wait_ns = clock_earlier(clock_after(*wait_ns, span_ns), QUESTION_WAIT_MOST_NS);
    }
    return at ? 0
              : fail(YEV_EINVAL, "wait_time is a whole number of nanoseconds, or text such as "
                                 "\"500ms\", \"5s\" or \"1m30s\"");
}

static int read_max_results(const struct reading *reading, json_t *value)
{
    int64_t count;

    if (!read_amount(value, QUESTION_RESULTS_MOST, &count)) {
        return fail(YEV_EINVAL, "max_results is a whole number");
    }
    reading->question->max_results = (size_t)count;
    return 0;
}

static int read_cursor(const struct reading *reading, const char *name, const json_t *value,
                       int64_t *stamp)
{
    const char *text = json_string_value(value);

    if (!text) {
        return fail(YEV_EINVAL, "%s is a cursor, which is a string", name);
    }
    if (bookmark_is_name(text)) {
        return cursor_find_bookmark(reading->glossary->bookmarks, text, stamp) == 0
                   ? 0
                   : fail_at(YEV_EINVAL, "%s", name);
    }
    return cursor_parse(text, stamp)
               ? 0
               : fail(YEV_EINVAL, "%s: \"%s\" is not a cursor", name, excerpt(text).text);
}

static int read_after(const struct reading *reading, json_t *value)
{
    return read_cursor(reading, "after_item", value, &reading->question->after);
}

static int read_before(const struct reading *reading, json_t *value)
{
    return read_cursor(reading, "before_item", value, &reading->question->before);
}

static int read_filter(const struct reading *reading, json_t *value)
{
    json_t *query = json_is_object(value) ? json_object_get(value, "query") : value;

    if (json_object_size(value) > (query != NULL) || !(is_unset(query) || json_is_string(query))) {
        return fail(YEV_EINVAL, "filter is an object such as {\"query\": \"status = 'down'\"}");
    }
    return is_unset(query) ? 0
                           : filter_compile(reading->glossary->catalog, json_string_value(query),
                                            &reading->question->filter);
}

static const struct parameter {
    const char *name;
    int (*read)(const struct reading *reading, json_t *value);
} parameters[] = {
    {"filter", read_filter},      {"max_results", read_max_results}, {"after_item", read_after},
    {"before_item", read_before}, {"wait_time", read_wait},
};

static int check_name(const char *name)
{
    struct name_list names = {0};

    for (size_t i = 0; i < COUNT_OF(parameters); i++) {
        if (text_equal(name, parameters[i].name)) {
            return 0;
        }
        name_list_add(&names, parameters[i].name);
    }
    return fail(YEV_EINVAL, "\"%s\" is not one of the parameters: %s", excerpt(name).text,
                names.text);
}

static int check_names(json_t *params)
{
    const char *name;
    json_t *value;

    json_object_foreach(params, name, value) {
        if (check_name(name) != 0) {
            return YEV_EINVAL;
        }
    }
    return json_array_size(params) <= COUNT_OF(parameters)
               ? 0
               : fail(YEV_EINVAL, "there are only %zu parameters", COUNT_OF(parameters));
}

int question_read(struct question *question, const struct glossary *glossary, json_t *params)
{
    const struct reading reading = {question, glossary};
    int status = check_names(params);

    *question = (struct question){.before = NEVER};
    for (size_t i = 0; status == 0 && i < COUNT_OF(parameters); i++) {
        json_t *value = json_is_array(params) ? json_array_get(params, i)
                                              : json_object_get(params, parameters[i].name);
        status = is_unset(value) ? 0 : parameters[i].read(&reading, value);
    }
    if (status != 0) {
        question_free(question);
    }
    /* Events are added only at the newer end, so there would be nothing to wait for. */
    question->wait_ns = question->before == NEVER ? question->wait_ns : 0;
    return status;
}

void question_free(struct question *question)
{
    filter_free(question->filter);
    question->filter = NULL;
}
