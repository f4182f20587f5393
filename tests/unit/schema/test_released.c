/*
 * Fails when a shipped model changes in a way that could break a publisher or a subscriber.
 *
 * A model is boiled down to lines of "EVENT PARAMETER FACT DETAIL", with `-` for the event itself.
 * tests/data/released.txt has those of the last release; `test_released --list` prints today's.
 */
#include "support.h"

#include "base/textfile.h"
#include "schema/source_plans.h"

#include <libyang/plugins_types.h>
#include <stdio.h>
#include <stdlib.h>

#define FORMAT_LINE "yev-released 1\n"

static void list_ranges(const char *subject, const struct form *form, struct buffer *out)
{
    const struct lysc_range *range = type_restriction(form->type);
    struct lysc_range_part whole = type_bounds(form->type);
    bool is_length = whole.max_u64 == 0;

    if (!range && is_length) {
        return; /* A length that is added is a demand. */
    }
    for (size_t i = 0; i < (range ? LY_ARRAY_COUNT(range->parts) : 1); i++) {
        struct lysc_range_part part = range ? range->parts[i] : whole;
        buffer_printf(out, whole.min_64 < 0 ? "%s %s %lld %lld\n" : "%s %s %llu %llu\n", subject,
                      is_length ? "length" : "range", (long long)part.min_64,
                      (long long)part.max_64);
    }
}

static void list_form(const char *subject, const struct form *form, struct buffer *out)
{
    const struct lysc_type *type = form->type;
    const char *name = strstr(type->plugin->id, " - ") + 3;

    buffer_printf(out, "%s type %.*s", subject, (int)strcspn(name, ","), name);
    if (form->check == CHECK_INTEGER) {
        struct lysc_range_part bounds = type_bounds(type);
        int bits = __builtin_popcountll(bounds.max_u64) + (bounds.min_64 < 0);
        buffer_printf(out, " %sint%d", bounds.min_64 < 0 ? "" : "u", bits);
    } else if (type->basetype == LY_TYPE_DEC64) {
        buffer_printf(out, " %d", ((const struct lysc_type_dec *)type)->fraction_digits);
    }
    buffer_append_byte(out, '\n');
    list_ranges(subject, form, out);

    if (type->basetype == LY_TYPE_ENUM || type->basetype == LY_TYPE_BITS) {
        const struct lysc_type_bitenum_item *items = ((const struct lysc_type_enum *)type)->enums;
        for (size_t i = 0; i < LY_ARRAY_COUNT(items); i++) {
            buffer_printf(out, "%s value %s\n", subject, items[i].name);
        }
    } else if (type->basetype == LY_TYPE_STRING) {
        struct lysc_pattern **patterns = ((const struct lysc_type_str *)type)->patterns;
        bool is_standard = form->check == CHECK_IPV4 || form->check == CHECK_IPV6;
        for (size_t i = form->check == CHECK_TIME; !is_standard && i < LY_ARRAY_COUNT(patterns);
             i++) {
            buffer_printf(out, "%s pattern %s\n", subject, patterns[i]->expr);
        }
    }
}

static void list_conditions(const char *subject, const struct lysc_node *node, struct buffer *out)
{
    const struct lysc_must *musts = lysc_node_musts(node);
    struct lysc_when **whens = lysc_node_when(node);

    for (size_t i = 0; i < LY_ARRAY_COUNT(musts); i++) {
        buffer_printf(out, "%s must %s\n", subject, lyxp_get_expr(musts[i].cond));
    }
    for (size_t i = 0; i < LY_ARRAY_COUNT(whens); i++) {
        buffer_printf(out, "%s when %s\n", subject, lyxp_get_expr(whens[i]->cond));
    }
}

static void list_param(const struct plan *plan, const struct param *param, struct buffer *out)
{
    struct path subject = path_format("%s:%s %s", plan->source, plan->tag, param->name);
    bool in_case = false;

    buffer_printf(out, "%s takes %s\n", subject.text,
                  param->roles & FIELD_IS_MEMBER ? "many" : "one");
    for (size_t i = 0; i < param->form_count; i++) {
        list_form(subject.text, &param->forms[i], out);
    }
    if (param->fallback) {
        buffer_printf(out, "%s default \"%s\"\n", subject.text, param->fallback);
    }
    for (const struct lysc_node *node = param->node; node != plan->body; node = node->parent) {
        list_conditions(subject.text, node, out);
        if (node->nodetype == LYS_CASE) {
            buffer_printf(out, "%s case %s/%s\n", subject.text, node->parent->name, node->name);
        }
        in_case |= node->nodetype == LYS_CASE;
    }
    if (in_case && (param->node->flags & LYS_MAND_TRUE)) {
        buffer_printf(out, "%s needed in its case\n", subject.text);
    }
}

static void list_event(const struct plan *plan, struct buffer *out)
{
    struct path subject = path_format("%s:%s -", plan->source, plan->tag);

    buffer_printf(out, "%s keys (", subject.text);
    for (size_t i = 0, count = 0; i < plan->param_count; i++) {
        if (plan->params[i].roles & FIELD_IS_KEY) {
            buffer_printf(out, "%s%s", count++ ? " " : "", plan->params[i].name);
        }
    }
    buffer_append_text(out, ")\n");
    list_conditions(subject.text, plan->body, out);
    for (const struct lysc_node *node = lysc_node_child(plan->body); node; node = node->next) {
        if (node->flags & LYS_MAND_TRUE) {
            buffer_printf(out, "%s requires %s\n", subject.text, node->name);
        }
    }
    for (size_t i = 0; i < plan->param_count; i++) {
        list_param(plan, &plan->params[i], out);
    }
}

static void list_models(const char *directory, struct buffer *out)
{
    struct catalog *catalog = open_catalog(directory);

    expect(catalog->problem_count == 0, "%s", catalog->problems[0]);
    buffer_append_text(out, FORMAT_LINE);
    for (size_t i = 0; i < catalog->module_count; i++) {
        const struct catalog_module *module = &catalog->modules[i];
        if (module->event_count > 0 && text_starts_with(module->path, directory)) {
            struct source *source = open_source(directory, module->name);
            for (size_t j = 0; j < source->plan_count; j++) {
                list_event(&source->plans[j], out);
            }
            source_close(source);
        }
    }
    catalog_close(catalog);
}

struct fact {
    const char *line, *kind, *detail, *end;
};

static const char *after_word(const char *at)
{
    at += strcspn(at, " \n");
    return at + (*at == ' ');
}

/** Read the line after the one that ends at `fact->end`. */
static bool next_fact(struct fact *fact)
{
    fact->line = fact->end + 1;
    fact->kind = after_word(after_word(fact->line));
    fact->detail = after_word(fact->kind);
    fact->end = strchr(fact->line, '\n');
    return fact->end;
}

/** The first line of @p listing that starts as @p fact does, up to @p end. */
static const char *find_start(const char *listing, const struct fact *fact, const char *end)
{
    const char *found =
        memmem(listing, strlen(listing), fact->line - 1, (size_t)(end - fact->line) + 1);
    return found ? found + 1 : NULL;
}

static bool is_kind(const struct fact *fact, const char *kinds)
{
    return strstr(kinds, path_format(" %.*s", (int)(fact->detail - fact->kind), fact->kind).text);
}

/** Whether @p listing has a range that holds all of that of @p fact. */
static bool has_span(const char *listing, const struct fact *fact)
{
    char *rest;
    uint64_t low = strtoull(fact->detail, &rest, 10);
    uint64_t high = strtoull(rest, NULL, 10);

    while ((listing = find_start(listing, fact, fact->detail))) {
        uint64_t least = strtoull(listing + (fact->detail - fact->line), &rest, 10);
        uint64_t width = strtoull(rest, NULL, 10) - least;
        if (low - least <= width && high - least <= width) {
            return true;
        }
    }
    return false;
}

/** Whether what was released still holds. Conditions may be lifted, and ranges may widen. */
static bool still_holds(const struct fact *fact, const char *now)
{
    if (is_kind(fact, " range length ")) {
        return has_span(now, fact) ||
               (is_kind(fact, " length ") && !find_start(now, fact, fact->detail));
    }
    return is_kind(fact, " pattern must when case ") || find_start(now, fact, fact->end + 1);
}

/** Whether it asks something new of an event or a parameter that was released. */
static bool is_new_demand(const struct fact *fact, const char *released)
{
    const char *same_up_to = is_kind(fact, " length ") ? fact->detail : fact->end + 1;
    const char *subject_end = is_kind(fact, " needed ") ? after_word(fact->line) : fact->kind;

    return is_kind(fact, " type length pattern must when case needed requires ") &&
           find_start(released, fact, subject_end) && !find_start(released, fact, same_up_to);
}

static void list_breaks(const char *released, const char *now, struct buffer *out)
{
    assert_true(text_starts_with(released, FORMAT_LINE));
    for (struct fact fact = {.end = strchr(released, '\n')}; next_fact(&fact);) {
        if (!still_holds(&fact, now)) {
            buffer_printf(out, "lost: %.*s\n", (int)(fact.end - fact.line), fact.line);
        }
    }
    for (struct fact fact = {.end = strchr(now, '\n')}; next_fact(&fact);) {
        if (is_new_demand(&fact, released)) {
            buffer_printf(out, "new: %.*s\n", (int)(fact.end - fact.line), fact.line);
        }
    }
}

static void shipped_models_keep_what_was_released(void **state)
{
    struct buffer released = {0}, now = {0}, breaks = {0};
    (void)state;

    assert_int_equal(text_file_read(YEV_SOURCE_DIR "/tests/data/released.txt", 1 << 20, &released),
                     0);
    list_models(SHIPPED_MODELS, &now);
    list_breaks(buffer_text(&released), buffer_text(&now), &breaks);
    expect(breaks.length == 0, "%s", buffer_text(&breaks));
    buffer_free(&released);
    buffer_free(&now);
}

static void incompatible_changes_are_caught_and_others_pass(void **folder)
{
    static const char model[] =
        "import yev-extensions { prefix y; } container gone; container e { y:key k;"
        "leaf k { type string; } leaf s { type enumeration { enum up; enum down; } }"
        "leaf n { type int8 { range -5..5; } default 1; } leaf t { type string { length 1..4; } } "
        "}";
    static const struct {
        const char *from, *to, *breaks;
    } changes[] = {
        {"container gone;",
         "container gone; container new { leaf a { type string; mandatory true; } }", ""},
        {"leaf n", "leaf more { type string { pattern a; } } leaf n", ""},
        {"enum down;", "enum down; enum testing;", ""},
        {"-5..5", "-9..9", ""},
        {"1..4", "0..8", ""},
        {"container gone;", "", "lost: m:gone - keys ()\n"},
        {"leaf t", "leaf u", "lost: m:e t takes one\nlost: m:e t type string\n"},
        {"leaf t", "leaf-list t", "lost: m:e t takes one\n"},
        {"y:key k;", "y:key 'k n';", "lost: m:e - keys (k)\n"},
        {"enum down;", "", "lost: m:e s value down\n"},
        {"-5..5", "-4..9", "lost: m:e n range -5 5\n"},
        {"1..4", "1..3", "lost: m:e t length 1 4\n"},
        {"default 1", "default 2", "lost: m:e n default \"1\"\n"},
        {"int8", "int64", "lost: m:e n type integers int8\nnew: m:e n type integers int64\n"},
        {"leaf n", "leaf more { type string; mandatory true; } leaf n",
         "new: m:e - requires more\n"},
        {"type string;", "type string { length 1..9; }", "new: m:e k length 1 9\n"},
        {"1..4;", "1..4; pattern a;", "new: m:e t pattern a\n"},
        {"y:key k;", "y:key k; must n;", "new: m:e - must n\n"},
    };
    struct buffer released = {0};

    write_module(*folder, "m", model);
    list_models(*folder, &released);
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        const char *at = strstr(model, changes[i].from);
        struct path changed = path_format("%.*s%s%s", (int)(at - model), model, changes[i].to,
                                          at + strlen(changes[i].from));
        struct buffer now = {0}, breaks = {0};

        write_module(*folder, "m", changed.text);
        list_models(*folder, &now);
        list_breaks(buffer_text(&released), buffer_text(&now), &breaks);
        assert_string_equal(buffer_text(&breaks), changes[i].breaks);
        buffer_free(&now);
        buffer_free(&breaks);
    }
    buffer_free(&released);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shipped_models_keep_what_was_released),
        test_in_folder(incompatible_changes_are_caught_and_others_pass),
    };
    if (argc == 2 && text_equal(argv[1], "--list")) {
        struct buffer now = {0};
        list_models(SHIPPED_MODELS, &now);
        fputs(buffer_text(&now), stdout);
        buffer_free(&now);
        return 0;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
