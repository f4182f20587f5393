#include "support.h"

#include "schema/plan.h"

#define STAMP "'timestamp':'" NOW_TEXT "'"
#define HOP "origin/protocol=bgp&hop[1]/via=a&hop[1]/port=1"

static uint8_t traits_of(const struct buffer *record, const char *name)
{
    struct record view = record_view(record->data, record->length);
    struct field field = {0};
    for (const char *at = view.fields; record_next(&view, &at, &field);) {
        if (text_equal(field.name, name)) {
            return field.traits;
        }
    }
    return 0;
}

static void four_shapes_give_the_same_event_on_both_paths(void **state)
{
    static const char *const shapes[] = {"shape-top", "shape-wrapped", "shape-listed",
                                         "shape-notified"};
    struct buffer record = {0};
    (void)state;

    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        struct source *source = open_source(TEST_MODELS, shapes[i]);
        struct plan plan = *source_plan(source, "link");
        bool has_key = !text_equal(shapes[i], "shape-wrapped");

        assert_false(plan.needs_tree);
        for (int pass = 0; pass < 2; pass++, plan.needs_tree = true) {
            assert_string_equal(encode_text(&plan, "up=true&name=it's", &record),
                                "{'name':'it's','up':true," STAMP "}");
            assert_string_equal(record.data, shapes[i]);
            assert_int_equal(traits_of(&record, "name"),
                             FIELD_STRING | (has_key ? FIELD_IS_KEY : 0));
            assert_string_equal(encode_text(&plan, "name=a", &record),
                                "up: this mandatory parameter is missing; give true or false");
            assert_string_equal(encode_text(&plan, "up=true", &record),
                                has_key ? "name: this key is missing; give any text"
                                        : "{'up':true," STAMP "}");
        }
        source_close(source);
    }
    buffer_free(&record);
}

static void a_wrapper_may_hold_a_notification(void **state)
{
    static const struct example examples[] = {
        {"nested", "count=1", "{'count':1}"},
        {"nested", "count=0", "count: \"0\": Must condition \". > 0\" not satisfied."},
    };
    (void)state;
    check_examples(TEST_MODELS, "shape-wrapped", examples, COUNT_OF(examples));
}

static void a_simple_choice_rules_its_keys_and_defaults(void **state)
{
    static const struct example examples[] = {
        {"choices", "ip=::1", "{'unit':16,'ip':'::1','port':179}"},
        {"choices", "vlan=2&name=a&vlan=1&vlan=2", "{'unit':16,'name':'a','vlan':[2,1,2]}"},
        {"choices", "", "peer: this choice is missing; give one of: ip, port, name, alias"},
        {"choices", "port=1", "ip: this key is missing; give an IP address"},
        {"choices", "ip=::1&name=a",
         "name: cannot be given with ip, which is another case of peer"},
        {"choices", "name=a&reason=b", "code: this mandatory parameter is missing; give 0..255"},
        {"choices", "name=a&name=b", "name: given more than once, but it takes one value"},
        {"choices", "name=a&vlan=1&vlan=x", "vlan: \"x\" is not a whole number in 0..65535"},
    };
    (void)state;
    check_examples(TEST_MODELS, "test-flat", examples, COUNT_OF(examples));
}

static void conditions_and_defaults_apply(void **state)
{
    static const struct example examples[] = {
        {"usage", "used=5", "{'used':5,'limit':100," STAMP "}"},
        {"usage", "used=101", "More is used than the limit allows."},
        {"usage", "used=1&limit=15",
         "limit: \"15\": Must condition \". mod 10 = 0\" not satisfied."},
        {"usage", "used=1&used=1", "used: given more than once, but it takes one value"},
        {"usage", "used=1&timestamp=2026-02-31T00:00:00Z",
         "timestamp: \"2026-02-31T00:00:00Z\" is not a date in the calendar"},
        {"conditional", "state=up", "{'state':'up'}"},
        {"conditional", "cause=x&state=down", "{'state':'down','cause':'x','retries':3}"},
        {"conditional", "state=down", "cause: this key is missing; give any text"},
        {"conditional", "state=up&cause=x",
         "cause: \"x\": When condition \"../state = 'down'\" not satisfied."},
        {"defaulted", "", "{'tcp':179,'lane':[1,2],'since':'2026-01-01T00:00:00Z'}"},
        {"defaulted", "path=/a&lane=9", "{'path':'/a','lane':[9],'since':'2026-01-01T00:00:00Z'}"},
        {"defaulted", "lane=1&lane=2&lane=3", "lane: \"3\": Too many \"lane\" instances."},
        {"defaulted", "lane=1&lane=01", "lane: \"1\": Duplicate instance of \"lane\"."},
        {"defaulted", "tcp=1&path=a", "Data for both cases \"tcp\" and \"path\" exist."},
    };
    (void)state;
    set_zone("IST-5:30");
    check_examples(TEST_MODELS, "test-tree", examples, COUNT_OF(examples));
}

static void nested_names_fill_containers_and_lists(void **state)
{
    static const struct example examples[] = {
        {"route",
         "hop[10]/via=c&hop[2]/label=7&hop[2]/port=2&hop[10]/port=3&hop[2]/label=6&best=b&"
         "hop[2]/via=b&origin/protocol=bgp",
         "{'best':'b','origin':{'protocol':'bgp','distance':20},"
         "'hop':[{'via':'b','port':2,'label':[7,6]},{'via':'c','port':3}]}"},
        {"route", "", "origin/protocol: this mandatory parameter is missing; give any text"},
        {"route", HOP "&hop[2]/via=b", "hop[2]/port: this key is missing; give 0..255"},
        {"route", HOP "&hop[2]/via=b&hop[2]/port=x",
         "hop[2]/port: \"x\" is not a whole number in 0..255"},
        {"route", HOP "&hop[2]/via=b&hop[2]/port=1&hop[2]/weight=0",
         "hop[2]/weight: \"0\": Must condition \". != 0\" not satisfied."},
        {"route", HOP "&hop[2]/via=a&hop[2]/port=1", "hop[1]: Duplicate instance of \"hop\"."},
        {"route", HOP "&hop[2]/via=b&hop[2]/port=1&hop[2]/tunnel/name=t",
         "hop[2]/tunnel/id: this mandatory parameter is missing; give 0..255"},
        {"route", HOP "&best=z",
         "best: \"z\": Invalid leafref value \"z\" - no target instance \"../hop/via\" with the "
         "same value."},
    };
    static const char *const unknown[] = {"hop/via",   "hop[0]/via", "hop[01]/via", "hop[1",
                                          "hop[]/via", "hop[1]",     "origin",      ""};
    struct source *source = open_source(TEST_MODELS, "test-tree");
    const struct plan *plan = source_plan(source, "route");
    struct buffer record = {0};
    (void)state;

    check_examples(TEST_MODELS, "test-tree", examples, COUNT_OF(examples));
    for (size_t i = 0; i < COUNT_OF(unknown); i++) {
        assert_int_equal(plan_check_param(plan, unknown[i], NULL), YEV_EINVAL);
    }
    encode_text(plan, HOP, &record);
    assert_int_equal(traits_of(&record, "hop[1]/port"), FIELD_UINT | FIELD_IS_ENTRY_KEY);
    buffer_free(&record);
    source_close(source);
}

static void what_is_unknown_or_null_is_named(void **state)
{
    struct source *source = open_source(TEST_MODELS, "shape-top");
    const struct plan *plan = source_plan(source, "link");
    const event_param_t nameless = {NULL, "a"};
    struct buffer record = {0};
    (void)state;

    encode_text(plan, "nmae=a", &record);
    assert_string_equal(yev_last_error(), "shape-top:link: no parameter \"nmae\" (nearest: name); "
                                          "it has: name, up, timestamp");
    assert_contains(encode_text(plan, "\x1b\xff=a", &record), "\"\\x1b\\xff\"");
    assert_string_equal(encode_text(plan, "name", &record), "name: its value is NULL");
    assert_int_equal(plan_encode(plan, &nameless, 1, NOW_NS, EVENT_BYTES, &record), YEV_EINVAL);
    assert_contains(yev_last_error(), "the name of parameter 1 is NULL");
    assert_int_equal(plan_encode(plan, NULL, 1, NOW_NS, EVENT_BYTES, &record), YEV_EINVAL);

    assert_null(source_plan(source, NULL));
    assert_null(source_plan(source, "settings"));
    assert_null(source_plan(source, "lnk"));
    assert_string_equal(yev_last_error(),
                        "shape-top: no event \"lnk\" (nearest: link); it has: link, other");

    assert_int_equal(plan_check_param(plan, "up", NULL), 0);
    assert_int_equal(plan_check_param(plan, "up", "true"), 0);
    assert_int_equal(plan_check_param(plan, "up", "yes"), YEV_EINVAL);
    assert_string_equal(yev_last_error(), "shape-top:link: up: \"yes\" is not true or false");
    buffer_free(&record);
    source_close(source);
}

static void the_size_limit_is_exact_and_names_the_longest_value(void **state)
{
    static char huge[2 * EVENT_BYTES];
    struct source *source = open_source(TEST_MODELS, "shape-top");
    const struct plan *plan = source_plan(source, "link");
    event_param_t params[] = {{"up", "true"}, {"name", "Ethernet0"}};
    struct buffer record = {0};
    (void)state;

    assert_int_equal(plan_encode(plan, params, 2, NOW_NS, EVENT_BYTES, &record), 0);
    size_t length = record.length;
    assert_int_equal(plan_encode(plan, params, 2, NOW_NS, length, &record), 0);
    assert_int_equal(plan_encode(plan, params, 2, NOW_NS, length - 1, &record), YEV_EINVAL);
    assert_contains(yev_last_error(), "its longest value is that of name, with 9 bytes");

    params[1].value = memset(huge, 0xff, sizeof huge - 1);
    assert_int_equal(plan_encode(plan, params, 2, NOW_NS, EVENT_BYTES, &record), YEV_EINVAL);
    assert_contains(yev_last_error(), "longer than the limit of 65536 bytes");
    assert_true(record.capacity < EVENT_BYTES);
    buffer_free(&record);
    source_close(source);
}

static void an_event_may_have_more_parameters_than_a_mask_has_bits(void **folder)
{
    static const struct example examples[] = {{"wide", "p63=b&p0=a", "{'p0':'a','p63':'b'}"}};
    struct buffer body = {0};

    buffer_append_text(&body, "container wide {");
    for (int i = 0; i <= QUICK_MOST_PARAMS; i++) {
        buffer_printf(&body, "leaf p%d { type string; } }", i);
        if (i >= QUICK_MOST_PARAMS - 1) {
            write_module(*folder, "m", buffer_text(&body));
            check_examples(*folder, "m", examples, COUNT_OF(examples));
        }
        body.length--;
    }
    buffer_free(&body);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(four_shapes_give_the_same_event_on_both_paths),
        cmocka_unit_test(a_wrapper_may_hold_a_notification),
        cmocka_unit_test(a_simple_choice_rules_its_keys_and_defaults),
        cmocka_unit_test(conditions_and_defaults_apply),
        cmocka_unit_test(nested_names_fill_containers_and_lists),
        cmocka_unit_test(what_is_unknown_or_null_is_named),
        cmocka_unit_test(the_size_limit_is_exact_and_names_the_longest_value),
        test_in_folder(an_event_may_have_more_parameters_than_a_mask_has_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
