/* Holds the quick path to libyang's verdicts and canonical values, over seeded random events. */
#include "support.h"

#include "schema/hush.h"
#include "schema/source_plans.h"

#include <stdlib.h>

enum {
    MOST_GIVEN = 12
};

static unsigned short seed[3] = {0x7965, 0x7620, 0x3231};

static size_t below(size_t limit)
{
    return (size_t)(erand48(seed) * (double)limit);
}

#define PICK(array) (array)[below(COUNT_OF(array))]

static void make_integer(const struct lysc_type *type, struct buffer *out)
{
    static const char *const leads[] = {"", "", "", "", "", "+", "0", " ", "-", "-0"};
    const struct lysc_range *range = ((const struct lysc_type_num *)type)->range;
    struct lysc_range_part part =
        range ? range->parts[below(LY_ARRAY_COUNT(range->parts))] : type_bounds(type);
    uint64_t near[] = {part.min_u64, part.max_u64, part.max_u64 / 2, 0};
    uint64_t bits = PICK(near) + below(3) - 1;

    if ((int64_t)bits < 0 && below(2)) {
        buffer_printf(out, "%lld", (long long)bits);
    } else {
        buffer_printf(out, "%s%llu", PICK(leads), (unsigned long long)bits);
    }
}

static void make_ipv4(struct buffer *out)
{
    static const int parts[] = {0, 1, 9, 10, 10, 99, 100, 199, 200, 249, 250, 255, 255, 256};
    for (int i = 0; i < 4; i++) {
        buffer_printf(out, "%s%d", i ? "." : "", PICK(parts));
    }
}

static void make_ipv6(struct buffer *out)
{
    static const char *const groups[] = {"0",    "0",    "0",    "1",    "a", "db8",
                                         "2001", "ffff", "fe80", "00f0", "B"};
    size_t count = below(3) ? below(9) : 8;
    size_t gap = count < 8 || below(8) == 0 ? below(count + 1) : SIZE_MAX;

    for (size_t i = 0; i < count; i++) {
        buffer_append_text(out, i == gap ? "::" : i ? ":" : "");
        if (i + 1 == count && below(8) == 0) {
            make_ipv4(out);
        } else {
            buffer_append_text(out, PICK(groups));
        }
    }
    buffer_append_text(out, gap == count ? "::" : "");
}

/** libyang knows no calendar, so only dates that exist are a fair test. */
static void make_time(struct buffer *out)
{
    static const char *const ends[] = {"Z", ".5Z", ".120+05:30", "-08:00", "+23:59", "z", ".Z"};
    const size_t limits[] = {100, 12, 28, 24, 60, 60};
    size_t n[COUNT_OF(limits)];

    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        n[i] = below(limits[i]);
    }
    buffer_printf(out, "%zu-%02zu-%02zuT%02zu:%02zu:%02zu%s", 1935 + n[0], 1 + n[1], 1 + n[2], n[3],
                  n[4], n[5], PICK(ends));
}

static void mutate(struct buffer *out)
{
    static const char alphabet[] = "0019afgF.:%-+ \t/e";
    size_t at = below(out->length + 1);

    if (at == out->length) {
        buffer_append_byte(out, (uint8_t)alphabet[below(sizeof alphabet - 1)]);
    } else if (out->data[at] & 0x80) {
        return; /* libyang lets broken UTF-8 through. */
    } else if (below(2)) {
        out->data[at] = alphabet[below(sizeof alphabet - 1)];
    } else {
        memmove(out->data + at, out->data + at + 1, --out->length - at);
    }
}

static void make_value(const struct form *form, struct buffer *out)
{
    static const char *const words[] = {
        "",      "a",          "b a",        "true",           "false",
        "éé",    "Ethernet12", "1.50",       "-1.5",           "aGk=",
        "fibre", "10.0.0.1",   "10.1.2.3/8", "2001:DB8::1/32", "example.net",
        "12"};
    const struct lysc_type_enum *enumeration = (const struct lysc_type_enum *)form->type;

    switch (form->check) {
    case CHECK_INTEGER:
        make_integer(form->type, out);
        break;
    case CHECK_BOOLEAN:
        buffer_append_text(out, below(2) ? "true" : "false");
        break;
    case CHECK_ENUMERATION:
        buffer_append_text(out, enumeration->enums[below(LY_ARRAY_COUNT(enumeration->enums))].name);
        break;
    case CHECK_IPV4:
    case CHECK_IPV6:
        (form->check == CHECK_IPV4 ? make_ipv4 : make_ipv6)(out);
        buffer_append_text(out, below(10) ? "" : "%eth0");
        break;
    case CHECK_TIME:
        make_time(out);
        return;
    default:
        buffer_append_text(out, PICK(words));
    }
    if (below(6) == 0) {
        mutate(out);
    }
}

struct trial {
    const struct plan *plan;
    event_param_t params[MOST_GIVEN];
    struct buffer values[MOST_GIVEN];
    size_t count;
};

static void add_random(struct trial *trial, const struct param *param)
{
    struct buffer *value = &trial->values[trial->count];
    buffer_clear(value);
    make_value(&param->forms[below(param->form_count)], value);
    trial->params[trial->count++] = (event_param_t){param->name, buffer_text(value)};
}

static void make_event(struct trial *trial)
{
    const struct plan *plan = trial->plan;
    bool has_timestamp = false;

    trial->count = 0;
    for (size_t i = 0; i < plan->param_count && trial->count < MOST_GIVEN - 5; i++) {
        if (plan->params[i].node->parent == plan->body && (plan->required >> i & 1) && below(10)) {
            add_random(trial, &plan->params[i]);
        }
    }
    for (size_t left = 1 + below(4); left > 0; left--) {
        add_random(trial, &plan->params[below(plan->param_count)]);
    }
    for (size_t i = 0; i < trial->count; i++) {
        has_timestamp |= text_equal(trial->params[i].name, "timestamp");
    }
    if (plan->timestamp && !has_timestamp) {
        trial->params[trial->count++] = (event_param_t){"timestamp", NOW_TEXT};
    }
}

/** Give the raw values to libyang alone. @return Whether it accepts them. */
static bool ask_libyang(const struct trial *trial, struct buffer *fields)
{
    const struct lysc_node *schema = trial->plan->event;
    struct lyd_node *event = NULL;

    hush_begin();
    LY_ERR result = lyd_new_inner(NULL, schema->module, schema->name, false, &event);
    for (size_t i = 0; result == LY_SUCCESS && i < trial->count; i++) {
        result =
            lyd_new_term(event, NULL, trial->params[i].name, trial->params[i].value, false, NULL);
    }
    struct lyd_node *first = event;
    result = result ? result : lyd_validate_all(&first, NULL, LYD_VALIDATE_PRESENT, NULL);
    for (const struct lyd_node *leaf = lyd_child(event); !result && leaf; leaf = leaf->next) {
        buffer_printf(fields, "%s=%s\n", leaf->schema->name, lyd_get_value(leaf));
    }
    lyd_free_all(event);
    hush_end(schema->module->ctx);
    return result == LY_SUCCESS;
}

static void list_fields(const struct buffer *record, struct buffer *fields)
{
    struct record view = record_view(record->data, record->length);
    struct field field;

    for (const char *at = view.fields; record_next(&view, &at, &field);) {
        bool is_time = field_kind(&field) == FIELD_TIME; /* libyang spells UTC in digits. */
        buffer_printf(fields, "%s=%.*s%s\n", field.name, (int)field.value_length - is_time,
                      field.value, is_time ? "+00:00" : "");
    }
}

/** @return Whether the event is valid, on which the quick path, the tree and libyang agree. */
static bool compare(const struct trial *trial)
{
    struct plan as_tree = *trial->plan;
    struct buffer quick = {0}, tree = {0}, ours = {0}, theirs = {0};

    as_tree.needs_tree = true;
    int status = plan_encode(trial->plan, trial->params, trial->count, 0, EVENT_BYTES, &quick);
    bool agree =
        plan_encode(&as_tree, trial->params, trial->count, 0, EVENT_BYTES, &tree) == status;
    agree &= ask_libyang(trial, &theirs) == (status == 0);
    if (agree && status == 0) {
        list_fields(&quick, &ours);
        agree = text_equal(buffer_text(&ours), buffer_text(&theirs)) &&
                quick.length == tree.length && memcmp(quick.data, tree.data, tree.length) == 0 &&
                record_is_sound(quick.data, quick.length);
    }
    for (size_t i = 0; !agree && i < trial->count; i++) {
        print_error("given %s=\"%s\"\n", trial->params[i].name, trial->params[i].value);
    }
    expect(agree, "%s: status %d (%s)\nours:\n%stheirs:\n%s", trial->plan->tag, status,
           yev_last_error(), buffer_text(&ours), buffer_text(&theirs));
    buffer_free(&quick);
    buffer_free(&tree);
    buffer_free(&ours);
    buffer_free(&theirs);
    return status == 0;
}

static void compare_plan(const struct plan *plan, size_t rounds, size_t *valid)
{
    struct trial trial = {.plan = plan};

    expect(plan && !plan->needs_tree, "the event is not on the quick path");
    for (size_t round = 0; plan && round < rounds; round++) {
        make_event(&trial);
        *valid += compare(&trial);
    }
    for (size_t i = 0; i < MOST_GIVEN; i++) {
        buffer_free(&trial.values[i]);
    }
}

static void every_type_and_choice_agrees_with_libyang(void **state)
{
    static const char *const tags[] = {"numbers", "addresses", "words", "choices"};
    const size_t rounds = 15000;
    (void)state;

    set_zone("UTC0");
    struct source *source = open_source(TEST_MODELS, "test-flat");
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        size_t valid = 0;
        compare_plan(source_plan(source, tags[i]), rounds, &valid);
        assert_in_range(valid, rounds / 20, rounds - rounds / 20);
    }
    source_close(source);
}

static void shipped_events_agree_with_libyang(void **state)
{
    struct catalog *catalog = open_catalog(NULL);
    size_t valid = 0;
    (void)state;

    set_zone("UTC0");
    for (size_t i = 0; i < catalog->module_count; i++) {
        const struct catalog_module *module = &catalog->modules[i];
        struct source *source = module->event_count ? open_source(NULL, module->name) : NULL;
        for (size_t j = 0; source && j < source->plan_count; j++) {
            const struct plan *plan = &source->plans[j];
            if (text_equal(plan->tag, "bgp-state") ||
                (!plan->needs_tree && plan->param_count > 0)) {
                compare_plan(plan, 500, &valid);
            }
        }
        source_close(source);
    }
    assert_true(valid > 1000);
    catalog_close(catalog);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_and_choice_agrees_with_libyang),
        cmocka_unit_test(shipped_events_agree_with_libyang),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
