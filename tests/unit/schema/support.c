#include "support.h"

#include "record/json.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void assert_contains(const char *text, const char *part)
{
    expect(strstr(text, part), "\"%s\" lacks \"%s\"", text, part);
}

void set_zone(const char *zone)
{
    assert_int_equal(setenv("TZ", zone, 1), 0);
    tzset();
}

struct library *open_library(const char *directories)
{
    const char *paths[] = {directories, SHIPPED_MODELS};
    struct library *library = NULL;
    assert_int_equal(library_open(paths, COUNT_OF(paths), &library), 0);
    return library;
}

struct source *open_source(const char *directories, const char *name)
{
    struct library *library = open_library(directories);
    struct source *source = NULL;
    expect(source_open(library, name, &source) == 0, "%s", yev_last_error());
    library_close(library);
    return source;
}

struct catalog *open_catalog(const char *directories)
{
    struct library *library = open_library(directories);
    struct catalog *catalog = NULL;
    assert_int_equal(catalog_open(library, &catalog), 0);
    library_close(library);
    return catalog;
}

const char *params_json(const struct buffer *record)
{
    static _Thread_local char text[2048];
    struct buffer json = {0};

    assert_true(record_is_sound(record->data, record->length));
    struct record view = record_view(record->data, record->length);
    record_params_to_json(&view, &json);
    snprintf(text, sizeof text, "%s", buffer_text(&json));
    buffer_free(&json);
    for (char *quote = text; (quote = strchr(quote, '"'));) {
        *quote = '\'';
    }
    return text;
}

const char *encode_text(const struct plan *plan, const char *text, struct buffer *record)
{
    char copy[1024];
    event_param_t params[32];
    size_t count = 0;

    expect(plan, "%s", yev_last_error());
    snprintf(copy, sizeof copy, "%s", text);
    for (char *rest = *copy ? copy : NULL; rest; count++) {
        char *value = strsep(&rest, "&");
        params[count].name = strsep(&value, "=");
        params[count].value = value;
    }
    int status = plan_encode(plan, params, count, NOW_NS, EVENT_BYTES, record);
    if (status == 0) {
        return params_json(record);
    }
    assert_int_equal(status, YEV_EINVAL);
    return strchr(yev_last_error(), ' ') + 1;
}

void check_examples(const char *directories, const char *source, const struct example *examples,
                    size_t count)
{
    struct source *opened = open_source(directories, source);
    struct buffer record = {0};
    size_t wrong = 0;

    for (const struct example *example = examples; example < examples + count; example++) {
        const char *got = encode_text(source_plan(opened, example->tag), example->params, &record);
        if (!text_equal(got, example->outcome)) {
            print_error("%s:%s %s\n  gave %s\n  not  %s\n", source, example->tag, example->params,
                        got, example->outcome);
            wrong++;
        }
    }
    buffer_free(&record);
    source_close(opened);
    assert_int_equal(wrong, 0);
}

int folder_make(void **state)
{
    char *path = strdup(P_tmpdir "/yev-schema-XXXXXX");
    *state = path;
    return path && mkdtemp(path) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

int folder_remove(void **state)
{
    int result = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

void write_text(const char *folder, const char *name, const char *text)
{
    assert_int_equal(file_make_dirs(folder), 0);
    assert_int_equal(file_replace(path_format("%s/%s", folder, name).text, text, strlen(text)), 0);
}

void write_module(const char *folder, const char *name, const char *body)
{
    struct buffer text = {0};
    buffer_printf(&text, "module %s { yang-version 1.1; namespace \"urn:%s\"; prefix m;\n%s\n}\n",
                  name, name, body);
    write_text(folder, path_format("%s.yang", name).text, buffer_text(&text));
    buffer_free(&text);
}
