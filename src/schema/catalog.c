#include "schema/catalog.h"

#include "schema/describe.h"
#include "schema/source_plans.h"

#include <stdlib.h>
#include <strings.h>

#define SHORT_NAME_OMITS "sonic-events-"

/** A catalog, and the memory that it points into. */
struct compilation {
    struct catalog catalog;
    struct pool pool;
    struct buffer modules;  /**< An array of struct catalog_module. */
    struct buffer problems; /**< An array of strings. */
};

static const char *copy_as_one_line(struct pool *pool, const char *text)
{
    static const char blanks[] = " \t\n";
    struct buffer line = {0};

    for (const char *at = text ? text : ""; *(at += strspn(at, blanks));) {
        size_t length = strcspn(at, blanks);
        buffer_append_text(&line, line.length > 0 ? " " : "");
        buffer_append(&line, at, length);
        at += length;
    }
    const char *copy = pool_text(pool, buffer_text(&line));
    pool->failed |= line.failed;
    buffer_free(&line);
    return copy;
}

/** Whether no event can do without it. */
static bool is_required(const struct plan *plan, const struct param *param)
{
    for (const struct lysc_node *node = param->node; node != plan->body; node = node->parent) {
        if (!(node->flags & LYS_MAND_TRUE) || node->nodetype == LYS_CASE || lysc_node_when(node)) {
            return false;
        }
    }
    return param != plan->timestamp;
}

static struct catalog_param list_param(struct pool *pool, const struct plan *plan,
                                       const struct param *param)
{
    struct buffer allowed = {0};
    describe_forms(param->forms, param->form_count, &allowed);

    struct catalog_param listed = {
        .name = pool_text(pool, param->name),
        .allowed = copy_as_one_line(pool, buffer_text(&allowed)),
        .description = copy_as_one_line(pool, param->node->dsc),
        .fallback = param->fallback ? pool_text(pool, param->fallback) : NULL,
        .is_key = param->roles & FIELD_IS_KEY,
        .is_required = is_required(plan, param),
        .is_repeated = param->roles & FIELD_IS_MEMBER,
    };
    pool->failed |= allowed.failed;
    buffer_free(&allowed);
    return listed;
}

static struct catalog_event list_event(struct pool *pool, const struct plan *plan)
{
    struct catalog_param *params = pool_array(pool, plan->param_count, sizeof *params);
    for (size_t i = 0; params && i < plan->param_count; i++) {
        params[i] = list_param(pool, plan, &plan->params[i]);
    }
    const char *description = plan->event->dsc ? plan->event->dsc : plan->body->dsc;
    return (struct catalog_event){pool_text(pool, plan->tag), copy_as_one_line(pool, description),
                                  params, plan->param_count};
}

static struct catalog_module list_module(struct pool *pool, const struct lys_module *module,
                                         const char *path)
{
    return (struct catalog_module){
        .name = pool_text(pool, module->name),
        .revision = copy_as_one_line(pool, module->revision),
        .organization = copy_as_one_line(pool, module->org),
        .description = copy_as_one_line(pool, module->dsc),
        .path = pool_text(pool, path),
    };
}

static void add_module(struct compilation *compilation, struct catalog_module module)
{
    buffer_append(&compilation->modules, &module, sizeof module);
    compilation->catalog.modules = (const void *)compilation->modules.data;
    compilation->catalog.module_count = compilation->modules.length / sizeof module;
}

static bool has_module(const struct catalog *catalog, const char *name)
{
    for (size_t i = 0; i < catalog->module_count; i++) {
        if (text_equal(catalog->modules[i].name, name)) {
            return true;
        }
    }
    return false;
}

static void add_built_in_imports(struct compilation *compilation, const struct library *library,
                                 const struct lysp_import *imports)
{
    for (size_t i = 0; i < LY_ARRAY_COUNT(imports); i++) {
        const struct lys_module *module = imports[i].module;
        if (!library_find(library, span_of(module->name), NULL) &&
            !has_module(&compilation->catalog, module->name)) {
            add_module(compilation, list_module(&compilation->pool, module, ""));
        }
    }
}

static void add_source(struct compilation *compilation, const struct source *source,
                       const char *path)
{
    struct pool *pool = &compilation->pool;
    struct catalog_module module = list_module(pool, source->module, path);
    struct catalog_event *events = pool_array(pool, source->plan_count, sizeof *events);

    for (size_t i = 0; events && i < source->plan_count; i++) {
        events[module.event_count++] = list_event(pool, &source->plans[i]);
    }
    module.events = events;
    add_module(compilation, module);
}

/** A broken module gives the same message for each that imports it, and is reported once. */
static void add_problem(struct compilation *compilation, const char *message)
{
    struct catalog *catalog = &compilation->catalog;
    for (size_t i = 0; i < catalog->problem_count; i++) {
        if (text_equal(catalog->problems[i], message)) {
            return;
        }
    }
    const char *problem = pool_text(&compilation->pool, message);
    buffer_append(&compilation->problems, &problem, sizeof problem);
    catalog->problems = (const void *)compilation->problems.data;
    catalog->problem_count = compilation->problems.length / sizeof problem;
}

static void add_file(struct compilation *compilation, const struct library *library,
                     const struct yang_file *file)
{
    struct source *source = NULL;
    int status = source_compile(library, file, &source);

    if (status == 0) {
        add_source(compilation, source, file->path);
        add_built_in_imports(compilation, library, source->module->parsed->imports);
    } else if (status == YEV_EINVAL) {
        add_problem(compilation, yev_last_error());
    } else {
        compilation->pool.failed = true;
    }
    source_close(source);
}

static int compare_modules(const void *left, const void *right)
{
    return strcmp(((const struct catalog_module *)left)->name,
                  ((const struct catalog_module *)right)->name);
}

int catalog_open(const struct library *library, struct catalog **out)
{
    struct compilation *compilation = calloc(1, sizeof *compilation);
    if (!compilation) {
        return fail_memory();
    }
    for (size_t i = 0; i < library->file_count; i++) {
        if (yang_file_is_module(&library->files[i])) {
            add_file(compilation, library, &library->files[i]);
        }
    }
    if (compilation->pool.failed || compilation->modules.failed || compilation->problems.failed) {
        catalog_close(&compilation->catalog);
        return fail_memory();
    }
    if (compilation->modules.data) {
        qsort(compilation->modules.data, compilation->catalog.module_count,
              sizeof(struct catalog_module), compare_modules);
    }
    *out = &compilation->catalog;
    return 0;
}

void catalog_close(struct catalog *catalog)
{
    struct compilation *compilation = (struct compilation *)catalog;
    if (compilation) {
        pool_free(&compilation->pool);
        buffer_free(&compilation->modules);
        buffer_free(&compilation->problems);
        free(compilation);
    }
}

static bool goes_by(const char *source, const char *name)
{
    return strcasecmp(source, name) == 0 ||
           (text_starts_with(source, SHORT_NAME_OMITS) &&
            strcasecmp(source + strlen(SHORT_NAME_OMITS), name) == 0);
}

const struct catalog_module *catalog_find_source(const struct catalog *catalog, const char *name)
{
    const struct catalog_module *found = NULL;
    struct nearest nearest = {.wanted = name};

    for (size_t i = 0; i < catalog->module_count; i++) {
        const struct catalog_module *module = &catalog->modules[i];
        if (module->event_count > 0 &&
            (text_equal(module->name, name) || (!found && goes_by(module->name, name)))) {
            found = module;
        }
    }
    if (found) {
        return found;
    }
    for (size_t i = 0; i < catalog->module_count; i++) {
        if (catalog->modules[i].event_count > 0) {
            nearest_offer(&nearest, catalog->modules[i].name);
        }
    }
    source_refuse_name(&nearest);
    return NULL;
}

const struct catalog_event *catalog_find_event(const struct catalog_module *source, const char *tag)
{
    struct nearest nearest = {.wanted = tag};
    struct name_list tags = {0};

    for (size_t i = 0; i < source->event_count; i++) {
        if (text_equal(source->events[i].tag, tag)) {
            return &source->events[i];
        }
    }
    for (size_t i = 0; i < source->event_count; i++) {
        nearest_offer(&nearest, source->events[i].tag);
        name_list_add(&tags, source->events[i].tag);
    }
    source_refuse_tag(source->name, &nearest, &tags);
    return NULL;
}
