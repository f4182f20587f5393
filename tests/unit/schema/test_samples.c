#include "support.h"

#include "base/textfile.h"
#include "record/record.h"

#include <jansson.h>
#include <stdlib.h>
#include <unistd.h>

#define SONIC YEV_SOURCE_DIR "/../shared/sonic"

static json_t *read_lines(const char *path)
{
    struct buffer text = {0};
    json_t *lines = json_array();

    expect(text_file_read(path, 1 << 20, &text) == 0, "%s", yev_last_error());
    for (const char *line = buffer_text(&text); *line; line += *line == '\n') {
        size_t length = strcspn(line, "\n");
        assert_int_equal(json_array_append_new(lines, json_loadb(line, length, 0, NULL)), 0);
        line += length;
    }
    buffer_free(&text);
    return lines;
}

/** Encode `{"source:tag": {params}}`, whose parameters are scalars. */
static int encode_json(const char *directory, json_t *event, struct buffer *record)
{
    enum {
        MOST_PARAMS = 32
    };
    const char *name = json_object_iter_key(json_object_iter(event));
    const char *tag = strchr(name, ':') + 1;
    struct source *source =
        open_source(directory, path_format("%.*s", (int)(tag - 1 - name), name).text);
    const struct plan *plan = source_plan(source, tag);
    event_param_t params[MOST_PARAMS];
    char *texts[MOST_PARAMS];
    size_t count = 0;

    json_t *object = json_object_get(event, name);
    json_t *value;
    expect(plan, "%s", yev_last_error());
    assert_true(json_object_size(object) <= MOST_PARAMS);
    json_object_foreach(object, name, value) {
        texts[count] = json_is_string(value) ? strdup(json_string_value(value))
                                             : json_dumps(value, JSON_ENCODE_ANY);
        params[count] = (event_param_t){name, texts[count]};
        count++;
    }
    int status = plan_encode(plan, params, count, NOW_NS, EVENT_BYTES, record);
    while (count > 0) {
        free(texts[--count]);
    }
    source_close(source);
    return status;
}

static void every_sample_encodes(void **state)
{
    json_t *samples = read_lines(YEV_SOURCE_DIR "/tests/data/samples.jsonl");
    struct buffer record = {0};
    (void)state;

    assert_true(json_array_size(samples) > 0);
    for (size_t i = 0; i < json_array_size(samples); i++) {
        expect(encode_json(NULL, json_array_get(samples, i), &record) == 0, "line %zu: %s", i + 1,
               yev_last_error());
        assert_true(record_is_sound(record.data, record.length));
    }
    buffer_free(&record);
    json_decref(samples);
}

static void sonic_events_get_sonic_verdicts(void **state)
{
    (void)state;
    if (access(SONIC, F_OK) != 0) {
        print_message("SONiC's models are not at %s\n", SONIC);
        skip();
    }
    json_t *cases = read_lines(SONIC "/cases/events.jsonl");
    struct buffer record = {0};

    assert_int_equal(json_array_size(cases), 42);
    for (size_t i = 0; i < json_array_size(cases); i++) {
        json_t *one = json_array_get(cases, i);
        int status = encode_json(SONIC "/yang", json_object_get(one, "event"), &record);
        expect(status == (json_is_true(json_object_get(one, "valid")) ? 0 : YEV_EINVAL),
               "line %zu: %s", i + 1, status == 0 ? "accepted" : yev_last_error());
    }
    buffer_free(&record);
    json_decref(cases);

    struct catalog *catalog = open_catalog(SONIC "/yang");
    expect(catalog->problem_count == 0, "%s", catalog->problems[0]);
    catalog_close(catalog);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_sample_encodes),
        cmocka_unit_test(sonic_events_get_sonic_verdicts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
