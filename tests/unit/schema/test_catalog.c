#include "support.h"

static void modules_are_sorted_and_include_what_libyang_has_built_in(void **state)
{
    struct catalog *catalog = open_catalog(TEST_MODELS);
    (void)state;

    assert_int_equal(catalog->problem_count, 0);
    assert_string_equal(catalog->modules[0].name, "ietf-inet-types");
    assert_string_equal(catalog->modules[0].revision, "2013-07-15");
    assert_string_equal(catalog->modules[0].path, "");
    for (size_t i = 1; i < catalog->module_count; i++) {
        assert_true(strcmp(catalog->modules[i - 1].name, catalog->modules[i].name) < 0);
    }
    catalog_close(catalog);
}

/** "name key required =default, ..." */
static void assert_params(const struct catalog *catalog, const char *source, const char *tag,
                          const char *expected)
{
    const struct catalog_event *event =
        catalog_find_event(catalog_find_source(catalog, source), tag);
    struct buffer text = {0};

    for (size_t i = 0; i < event->param_count; i++) {
        const struct catalog_param *param = &event->params[i];
        buffer_printf(&text, "%s%s%s%s%s%s%s", i ? ", " : "", param->name,
                      param->is_key ? " key" : "", param->is_required ? " required" : "",
                      param->is_repeated ? " repeated" : "", param->fallback ? " =" : "",
                      param->fallback ? param->fallback : "");
    }
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

static void an_event_is_described_in_the_order_of_its_model(void **state)
{
    struct catalog *catalog = open_catalog(TEST_MODELS);
    const struct catalog_module *source = catalog_find_source(catalog, "shape-top");
    (void)state;

    assert_string_equal(source->path, TEST_MODELS "/shape-top.yang");
    assert_string_equal(source->revision, "");
    assert_int_equal(source->event_count, 2);
    assert_string_equal(source->events[0].description, "A link changed its state.");
    assert_string_equal(source->events[0].params[1].allowed, "true or false");
    assert_string_equal(source->events[0].params[1].description, "Whether it carries traffic.");

    assert_params(catalog, "shape-listed", "link", "name key required, up required, timestamp");
    assert_params(catalog, "test-flat", "choices",
                  "unit key =16, ip key, port =179, name key, alias repeated, done, code, reason, "
                  "vlan repeated");
    assert_params(catalog, "test-tree", "route",
                  "best, origin/protocol required, origin/distance =20, hop[1]/via, hop[1]/port, "
                  "hop[1]/weight, hop[1]/tunnel/id, hop[1]/tunnel/name, hop[1]/label repeated");
    catalog_close(catalog);
}

static void a_source_goes_by_its_short_name_unless_another_has_it(void **folder)
{
    write_module(*folder, "swss", "container e;");
    struct catalog *catalog = open_catalog(*folder);

    const struct catalog_module *bgp = catalog_find_source(catalog, "BGP");
    assert_string_equal(bgp->name, "sonic-events-bgp");
    assert_ptr_equal(catalog_find_source(catalog, "sonic-events-bgp"), bgp);
    assert_string_equal(catalog_find_source(catalog, "swss")->name, "swss");
    assert_null(catalog_find_source(catalog, "sonic-events-common"));
    assert_null(catalog_find_source(catalog, "bpg"));
    assert_contains(yev_last_error(), "(nearest: sonic-events-bgp)");
    assert_null(catalog_find_event(bgp, "bgp_state"));
    assert_contains(yev_last_error(), "(nearest: bgp-state)");
    catalog_close(catalog);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(modules_are_sorted_and_include_what_libyang_has_built_in),
        cmocka_unit_test(an_event_is_described_in_the_order_of_its_model),
        test_in_folder(a_source_goes_by_its_short_name_unless_another_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
