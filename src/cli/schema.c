#include "base/program.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/models.h"
#include "cli/options.h"
#include "cli/table.h"
#include "record/json.h"

enum {
    OPTION_JSON = OPTION_OWN,
    OPTION_YANG_DIR,
};

static const struct option options[] = {
    {"json", no_argument, NULL, OPTION_JSON},
    {"yang-dir", required_argument, NULL, OPTION_YANG_DIR},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev schema",
    .options = options,
    .help = "Usage: yev schema [OPTION]... [SOURCE[:TAG]]\n"
            "List the events that the models describe, or the parameters of one source's events.\n"
            "It needs no daemon. A model that does not load is named on standard error.\n\n"
            "      --json          Print a line of JSON for each event\n"
            "      --yang-dir DIR  Look for models in DIR first; may repeat\n",
    .examples = "  yev schema\n"
                "  yev schema sonic-events-bgp:bgp-state\n",
};

/** Where the chosen events go. */
struct listing {
    enum {
        FORM_OVERVIEW,
        FORM_DETAIL,
        FORM_JSON,
    } form;
    struct table overview;
    size_t count;
};

static const char *boolean(bool value)
{
    return value ? "true" : "false";
}

static void append_param(struct buffer *out, const struct catalog_param *param)
{
    json_append_after(out, "{\"name\":", param->name);
    buffer_printf(out, ",\"key\":%s,\"required\":%s,\"repeated\":%s", boolean(param->is_key),
                  boolean(param->is_required), boolean(param->is_repeated));
    json_append_after(out, ",\"allowed\":", param->allowed);
    if (param->fallback) {
        json_append_after(out, ",\"default\":", param->fallback);
    }
    json_append_after(out, ",\"description\":", param->description);
    buffer_append_byte(out, '}');
}

static int print_json(const struct catalog_module *source, const struct catalog_event *event)
{
    struct buffer line = {0};

    json_append_after(&line, "{\"source\":", source->name);
    json_append_after(&line, ",\"tag\":", event->tag);
    json_append_after(&line, ",\"revision\":", source->revision);
    json_append_after(&line, ",\"description\":", event->description);
    buffer_append_text(&line, ",\"params\":[");
    for (size_t i = 0; i < event->param_count; i++) {
        buffer_append_text(&line, i > 0 ? "," : "");
        append_param(&line, &event->params[i]);
    }
    buffer_append_text(&line, "]}\n");
    fputs(buffer_text(&line), stdout);

    int status = buffer_status(&line);
    buffer_free(&line);
    return status;
}

static void add_param(struct table *table, const struct catalog_param *param)
{
    table_cell(table, "%s", param->name);
    table_cell(table, "%s%s%s", param->is_required ? "required" : "optional",
               param->is_key ? " key" : "", param->is_repeated ? ", may repeat" : "");
    table_cell(table, "%s%s%s", param->allowed, param->fallback ? "; default " : "",
               param->fallback ? param->fallback : "");
    table_cell(table, "%s", param->description);
}

static int print_detail(const struct catalog_module *source, const struct catalog_event *event)
{
    struct table title = {.columns = 1};
    struct table params = {.columns = 4, .indent = 2};

    table_cell(&title, "%s:%s", source->name, event->tag);
    if (*event->description) {
        table_cell(&title, "  %s", event->description);
    }
    int status = table_finish(&title, stdout);
    if (status != 0 || event->param_count == 0) {
        return status;
    }
    TABLE_CELLS(&params, "PARAMETER", "USE", "VALUE", "DESCRIPTION");
    for (size_t i = 0; i < event->param_count; i++) {
        add_param(&params, &event->params[i]);
    }
    return table_finish(&params, stdout);
}

static void add_overview(struct table *table, const struct catalog_module *source,
                         const struct catalog_event *event)
{
    struct name_list keys = {0};
    struct name_list others = {0};

    for (size_t i = 0; i < event->param_count; i++) {
        name_list_add(event->params[i].is_key ? &keys : &others, event->params[i].name);
    }
    if (table->cell_count == 0) {
        TABLE_CELLS(table, "EVENT", "KEYS", "OTHER PARAMETERS");
    }
    table_cell(table, "%s:%s", source->name, event->tag);
    TABLE_CELLS(table, keys.length > 0 ? keys.text : "-", others.text);
}

static int list_event(struct listing *listing, const struct catalog_module *source,
                      const struct catalog_event *event)
{
    switch (listing->form) {
    case FORM_JSON:
        return print_json(source, event);
    case FORM_DETAIL:
        fputs(listing->count++ > 0 ? "\n" : "", stdout);
        return print_detail(source, event);
    default:
        add_overview(&listing->overview, source, event);
        return 0;
    }
}

static int list_source(struct listing *listing, const struct catalog_module *source)
{
    int status = 0;
    for (size_t i = 0; status == 0 && i < source->event_count; i++) {
        status = list_event(listing, source, &source->events[i]);
    }
    return status;
}

static int list_all(const struct catalog *catalog, bool as_json)
{
    struct listing listing = {as_json ? FORM_JSON : FORM_OVERVIEW, .overview = {.columns = 3}};
    int status = 0;

    for (size_t i = 0; status == 0 && i < catalog->module_count; i++) {
        status = list_source(&listing, &catalog->modules[i]);
    }
    int printed = table_finish(&listing.overview, stdout);
    return status != 0 ? status : printed;
}

/** @p name is SOURCE or SOURCE:TAG, and is cut apart. */
static int list_named(const struct catalog *catalog, char *name, bool as_json)
{
    struct listing listing = {.form = as_json ? FORM_JSON : FORM_DETAIL};
    char *tag = name;

    const struct catalog_module *source = catalog_find_source(catalog, strsep(&tag, ":"));
    if (!source) {
        return YEV_ENOENT;
    }
    if (!tag) {
        return list_source(&listing, source);
    }
    const struct catalog_event *event = catalog_find_event(source, tag);
    return event ? list_event(&listing, source, event) : YEV_ENOENT;
}

int schema_main(int argc, char **argv)
{
    struct catalog *catalog;
    bool as_json = false;

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        if (option == OPTION_JSON) {
            as_json = true;
        } else if (models_add_dir(optarg) != 0) {
            return program_fail(EXIT_BAD_INPUT);
        }
    }
    if (argc - optind > 1) {
        return program_misused(usage.command, "give at most one SOURCE or SOURCE:TAG");
    }
    if (models_open_catalog(&catalog) != 0) {
        return program_fail(EXIT_BAD_INPUT);
    }
    for (size_t i = 0; i < catalog->problem_count; i++) {
        program_say("%s", catalog->problems[i]);
    }
    int status =
        optind < argc ? list_named(catalog, argv[optind], as_json) : list_all(catalog, as_json);
    catalog_close(catalog);
    return status == 0 ? EXIT_DONE : program_fail(EXIT_BAD_INPUT);
}
