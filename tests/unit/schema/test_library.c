#include "support.h"

#include "schema/library_files.h"

#include <stdlib.h>
#include <sys/stat.h>

#define HEAD "module m { namespace \"urn:m\"; prefix m; "

static void assert_found_at(const struct library *library, const char *name, const char *ending)
{
    const struct yang_file *file = library_find(library, span_of(name), NULL);
    expect(file, "%s is not found", name);
    assert_contains(file ? file->path : "", ending);
}

static void the_first_directory_wins_and_the_installed_one_is_last(void **folder)
{
    struct path first = path_format("%s/first", (char *)*folder);
    struct path variable = path_format("%s/variable", (char *)*folder);
    struct path recorded = path_format("%s/recorded", (char *)*folder);
    struct library *library = NULL;

    write_module(first.text, "a", "");
    write_module(variable.text, "a", "revision 2030-01-01;");
    write_module(variable.text, "b", "");
    write_module(recorded.text, "b", "");
    write_module(recorded.text, "sonic-events-bgp", "");
    setenv("YEV_YANG_PATH", path_format(":/no/such/directory::%s:", variable.text).text, 1);
    assert_int_equal(library_open_for_client(first.text, recorded.text, &library), 0);

    assert_found_at(library, "a", "/first/a.yang");
    assert_found_at(library, "b", "/variable/b.yang");
    assert_found_at(library, "sonic-events-bgp", "/recorded/");
    assert_found_at(library, "yev-events", "/share/yev/yang/");
    assert_contains(library_find(library, span_of("a"), "2030-01-01")->path, "/variable/");
    library_close(library);
}

static void a_module_is_known_by_its_text_and_the_newest_wins(void **folder)
{
    write_text(*folder, "m@2020-01-01.yang", HEAD "revision 2020-01-01; }");
    write_text(*folder, "Download (1).YANG",
               "// module x\n/* module y { */ module\n'm'{ revision 2019-01-01; "
               "description \"\\\" revision 1;\"; revision 2021-01-01; }");
    write_text(*folder, "a copy.yang", "module n { }");
    write_text(*folder, "n.yang", "module n { }");
    write_text(*folder, "m.yang.bak", HEAD "revision 2022-01-01; }");
    write_text(*folder, ".#m.yang", HEAD "revision 2022-01-01; }");
    assert_int_equal(mkfifo(path_format("%s/pipe.yang", (char *)*folder).text, 0600), 0);

    struct library *library = open_library(*folder);
    assert_found_at(library, "m", "/Download (1).YANG");
    assert_found_at(library, "n", "/n.yang");
    assert_null(library_find(library, span_of("pipe"), NULL));
    library_close(library);
}

static void a_model_reads_the_same_however_it_was_saved(void **folder)
{
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};
    static const struct example examples[] = {{"e", "", "{'a':'x\\ny'}"}};

    for (size_t i = 0; i < COUNT_OF(line_ends); i++) {
        struct buffer text = {0};
        struct buffer wide = {0};
        buffer_printf(&text, HEAD "// e%scontainer e { leaf a { type string; default 'x%sy'; } } }",
                      line_ends[i], line_ends[i]);

        write_text(*folder, "m.yang", path_format("\xef\xbb\xbf%s", buffer_text(&text)).text);
        check_examples(*folder, "m", examples, COUNT_OF(examples));

        buffer_append_text(&wide, "\xff\xfe");
        for (size_t at = 0; at < text.length; at++) {
            buffer_append(&wide, (char[]){text.data[at], 0}, 2);
        }
        struct path path = path_format("%s/m.yang", (char *)*folder);
        assert_int_equal(file_replace(path.text, wide.data, wide.length), 0);
        check_examples(*folder, "m", examples, COUNT_OF(examples));
        buffer_free(&text);
        buffer_free(&wide);
    }
}

static void an_unknown_source_is_offered_the_nearest(void **state)
{
    struct library *library = open_library(NULL);
    struct source *source = NULL;
    (void)state;

    assert_int_equal(source_open(library, "bpg", &source), YEV_ENOENT);
    assert_string_equal(yev_last_error(), "no source \"bpg\" (nearest: sonic-events-bgp)");
    assert_int_equal(source_open(library, "yev-extensions", &source), YEV_ENOENT);
    assert_contains(yev_last_error(), "has no events");
    assert_int_equal(source_open(library, NULL, &source), YEV_EINVAL);
    assert_null(source);
    library_close(library);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        test_in_folder(the_first_directory_wins_and_the_installed_one_is_last),
        test_in_folder(a_module_is_known_by_its_text_and_the_newest_wins),
        test_in_folder(a_model_reads_the_same_however_it_was_saved),
        cmocka_unit_test(an_unknown_source_is_offered_the_nearest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
