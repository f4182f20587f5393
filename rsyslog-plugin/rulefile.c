#include "rulefile.h"

#include "base/text.h"
#include "base/textfile.h"

enum {
    FILE_MOST_BYTES = 4 * 1024 * 1024,
    FILE_MOST_RULES = 1000,
    FORMAT_VERSION = 1,
};

static int fail_to_parse(const char *path, const json_error_t *error)
{
    const char *hint = "";

    if (json_error_code(error) == json_error_invalid_utf8) {
        hint = "; save the file as UTF-8";
    } else if (text_starts_with(error->text, "invalid escape")) {
        hint = "; in JSON a pattern's backslash is written twice, as in \\\\d";
    }
    return fail(YEV_EINVAL, "%s:%d:%d: %s%s", path, error->line, error->column, error->text, hint);
}

/** A bare array, which is SONiC's form, is version 1. */
static int find_rules(json_t *root, json_t **rules)
{
    const json_t *version = json_object_get(root, "version");
    json_t *array = version ? json_object_get(root, "rules") : root;

    if (version && json_number_value(version) != FORMAT_VERSION) {
        return fail(YEV_EVERSION, "\"version\" must be %d, the only one that this yev reads",
                    FORMAT_VERSION);
    }
    if (!json_is_array(array)) {
        return fail(YEV_EINVAL, "must be an array of rules: [{\"tag\": ..., \"regex\": ...}]");
    }
    if (json_array_size(array) == 0 || json_array_size(array) > FILE_MOST_RULES) {
        return fail(YEV_EINVAL, "holds %zu rules, and must hold from 1 to %d",
                    json_array_size(array), FILE_MOST_RULES);
    }
    *rules = json_incref(array);
    return 0;
}

int rule_file_load(const char *path, json_t **rules)
{
    struct buffer text = {0};
    int status = text_file_read(path, FILE_MOST_BYTES, &text);

    if (status == 0) {
        json_error_t error;
        json_t *root = json_loads(buffer_text(&text), JSON_REJECT_DUPLICATES, &error);
        if (!root) {
            status = fail_to_parse(path, &error);
        } else if ((status = find_rules(root, rules)) != 0) {
            error_prefix("%s", path);
        }
        json_decref(root);
    }
    buffer_free(&text);
    return status;
}

json_t *rule_file_string(json_t *value, const char *name)
{
    switch (json_typeof(value)) {
    case JSON_STRING:
        return json_incref(value);
    case JSON_INTEGER:
        return json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    case JSON_REAL:
        return json_sprintf("%.15g", json_real_value(value));
    case JSON_TRUE:
    case JSON_FALSE:
        return json_string(json_is_true(value) ? "true" : "false");
    default:
        error_set("%s: must be a string, a number, true or false", excerpt(name).text);
        return NULL;
    }
}

int rule_file_params(json_t *object, event_param_t *params, size_t *count, size_t most)
{
    const char *name;
    json_t *value;

    if (!json_is_object(object)) {
        return fail(YEV_EINVAL, "must be an object: {\"parameter\": value}");
    }
    json_object_foreach(object, name, value) {
        bool is_list = json_is_array(value);
        for (size_t i = 0; i < (is_list ? json_array_size(value) : 1); i++) {
            if (*count == most) {
                return fail(YEV_EINVAL, "has more than the limit of %zu values", most);
            }
            json_t *text = rule_file_string(is_list ? json_array_get(value, i) : value, name);
            if (!text || (is_list ? json_array_set_new(value, i, text)
                                  : json_object_set_new(object, name, text)) != 0) {
                return YEV_EINVAL;
            }
            params[(*count)++] = (event_param_t){name, json_string_value(text)};
        }
    }
    return 0;
}
