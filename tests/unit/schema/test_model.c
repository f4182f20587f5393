#include "support.h"

#define IMPORT_BASE "import base { prefix b; }\n"
#define EVENT "container e { leaf a { type uint8; } }"

/** The only problem must be at @p place, and a good module beside it must load. */
static void assert_one_problem(const char *folder, const char *place, const char *cause)
{
    write_module(folder, "good", EVENT);
    struct catalog *catalog = open_catalog(folder);

    expect(catalog->problem_count == 1, "%zu problems, not one at %s", catalog->problem_count,
           place);
    assert_contains(catalog->problems[0], path_format("%s/%s: ", folder, place).text);
    assert_contains(catalog->problems[0], cause);
    assert_non_null(catalog_find_source(catalog, "good"));
    catalog_close(catalog);
}

static void a_fault_is_reported_by_file_and_line(void **folder)
{
    static const struct {
        const char *body, *place, *cause;
    } faults[] = {
        {"container e {\n leef a;\n}", "m.yang:3", "leef"},
        {"container e {\n description \"caf\xe9\";\n}", "m.yang:3", "0xe9 is not UTF-8"},
        {"\nimport absent { prefix a; }", "m.yang:3", "needs \"absent\""},
        {"import yev-events { prefix a; revision-date 1999-01-01; }", "m.yang:2", "1999-01-01"},
        {"container d { leaf a { type string; } }\ncontainer e {\n leaf a {\n type strnig; } }",
         "m.yang:5", "strnig"},
        {"grouping g {\n leaf a {\n type nothing; } }\ncontainer e { uses g; }", "m.yang:4",
         "nothing"},
        {"container e {\n uses lost;\n}", "m.yang:3", "lost"},
        {"container e {\n leaf a { type uint8; default 300; } }", "m.yang:3", "300"},
        {"container e {\n leaf a { type string {\n pattern '[a'; } } }", "m.yang:4", "[a"},
        {"container e {\n leaf a { type leafref { path \"../b\"; } } }", "m.yang:3", "\"b\""},
        {"container e {\n leaf a { type string; must \"1 +\"; } }", "m.yang:3", "XPath"},
        {"import yev-extensions { prefix y; }\ncontainer e {\n y:key \"a b\";\n"
         "leaf a { type string; } }",
         "m.yang:4", "b is not a leaf at the top of e"},
        {"container m {\n container e; }\nnotification e;", "m.yang:3", "two events"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        write_module(*folder, "m", faults[i].body);
        assert_one_problem(*folder, faults[i].place, faults[i].cause);
    }
}

static void a_file_that_is_no_module_is_reported(void **folder)
{
    write_text(*folder, "m.yang", "");
    assert_one_problem(*folder, "m.yang:1", "module NAME");
    write_text(*folder, "m.yang", "\n\n<html>");
    assert_one_problem(*folder, "m.yang:3", "module NAME");
}

static void a_broken_import_is_reported_once_where_it_is_broken(void **folder)
{
    write_module(*folder, "a", IMPORT_BASE EVENT);
    write_module(*folder, "z", IMPORT_BASE EVENT);
    write_module(*folder, "base", "\n\ntypedef;");
    assert_one_problem(*folder, "base.yang:4", "");

    struct library *library = open_library(*folder);
    struct source *source = NULL;
    assert_int_equal(source_open(library, "z", &source), YEV_EINVAL);
    assert_contains(yev_last_error(), "/base.yang:4: ");
    library_close(library);

    write_text(*folder, "base.yang", "no model");
    assert_one_problem(*folder, "base.yang:1", "module NAME");
}

static void a_submodule_is_part_of_its_module(void **folder)
{
    static const struct example examples[] = {{"e", "a=1", "{'a':1}"}};

    write_module(*folder, "m", "include part;");
    write_text(*folder, "part.yang",
               "submodule part { yang-version 1.1; belongs-to m { prefix m; }\n" EVENT "}");
    check_examples(*folder, "m", examples, COUNT_OF(examples));

    write_text(*folder, "part.yang",
               "submodule part { yang-version 1.1; belongs-to m { prefix m; }\n"
               "container e {\n leaf a { type nothing; } } }");
    assert_one_problem(*folder, "part.yang:3", "nothing");
}

static void other_modules_may_amend_a_source_and_a_broken_one_is_left_out(void **folder)
{
    static const struct example examples[] = {
        {"e", "vendor:slot=2&a=9", "{'a':9,'vendor:slot':2}"},
        {"e", "a=10", "a: \"10\" is not a whole number in 0..9"},
    };
    write_module(*folder, "base", EVENT);
    write_module(*folder, "vendor", IMPORT_BASE "augment \"/b:e\" { leaf slot { type uint8; } }");
    write_module(*folder, "limits",
                 IMPORT_BASE
                 "deviation /b:e/b:a { deviate replace { type int8 { range 0..9; } } }");
    check_examples(*folder, "base", examples, COUNT_OF(examples));

    write_module(*folder, "careless", IMPORT_BASE "augment /b:e {\n leaf x { type nothing; } }");
    check_examples(*folder, "base", examples, COUNT_OF(examples));
    assert_one_problem(*folder, "careless.yang:4", "nothing");
}

static void identities_and_features_of_other_modules_count(void **folder)
{
    static const struct example examples[] = {
        {"e", "kind=base:fan", "{'kind':'base:fan'}"},
        {"e", "kind=more:pump", "{'kind':'more:pump'}"},
        {"e", "kind=fan", "kind: \"fan\" is not one of: base:fan, more:pump"},
    };
    write_module(*folder, "base", "feature f; identity part; identity fan { base part; }");
    write_module(*folder, "more", IMPORT_BASE "identity pump { base b:part; }");
    write_module(*folder, "m",
                 IMPORT_BASE
                 "container e { leaf kind { if-feature b:f; type identityref { base b:part; } } }");
    check_examples(*folder, "m", examples, COUNT_OF(examples));
}

static void a_model_past_a_limit_is_refused(void **folder)
{
    struct buffer body = {0};

    for (int i = 0; i <= 16; i++) {
        buffer_printf(&body, "container c%d {", i);
    }
    buffer_append_text(&body, "leaf a { type string; } }}}}}}}}}}}}}}}}}");
    write_module(*folder, "m", buffer_text(&body));
    assert_one_problem(*folder, "m.yang:2", "deeper than the limit of 16");

    buffer_clear(&body);
    buffer_append_text(&body, "container e { list l { key 'a b c d e f g h i';");
    for (int name = 'a'; name <= 'i'; name++) {
        buffer_printf(&body, "leaf %c { type string; }", name);
    }
    buffer_append_text(&body, "} }");
    write_module(*folder, "m", buffer_text(&body));
    assert_one_problem(*folder, "m.yang:2", "more keys than the limit of 8");
    buffer_free(&body);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        test_in_folder(a_fault_is_reported_by_file_and_line),
        test_in_folder(a_file_that_is_no_module_is_reported),
        test_in_folder(a_broken_import_is_reported_once_where_it_is_broken),
        test_in_folder(a_submodule_is_part_of_its_module),
        test_in_folder(other_modules_may_amend_a_source_and_a_broken_one_is_left_out),
        test_in_folder(identities_and_features_of_other_modules_count),
        test_in_folder(a_model_past_a_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
