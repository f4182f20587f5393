#include "check_span.h"

#include "script.h"

TEST(ret_becomes_text)
{
    static const char *const rows[][3] = {
        {"ret=(arg==\"sent\")and\"true\"or\"false\"", "sent", "true"},
        {"ret = arg == 'x'", "y", "false"},
        {"ret = tonumber(arg)", "0x15000000000254", "5910974510924372"},
        {"ret = arg / 2", "10", "5"},
        {"ret = arg / 4", "10", "2.5"},
        {"ret = arg:gsub('%s', '_'):upper()", "a b", "A_B"},
        {"ret = ''", "a", ""},
        {"ret = nil", "a", NULL},
        {"ret = io or os or debug or package or require or load or loadfile or dofile or print", "",
         NULL},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct script *script = NULL;
        assert_int_equal(script_open(rows[i][0], &script), 0);
        for (int run = 0; run < 3; run++) {
            struct span result;
            assert_int_equal(script_run(script, span_of(rows[i][1]), &result), 0);
            assert_span(result, rows[i][2]);
        }
        script_close(script);
    }
}

TEST(each_run_depends_on_its_argument_alone)
{
    static const char code[] =
        "n = (n or 0) + 1; string.n = (string.n or 0) + 1; ret = n + string.n .. arg";
    struct script *script = NULL;
    uint64_t seed = 1;

    assert_int_equal(script_open(code, &script), 0);
    for (int run = 0; run < 500; run++) {
        struct path expected =
            path_format("2%0*d", run % 2 ? 1 : 62 + run % 3, (int)chance_below(&seed, 20));
        struct span result;
        assert_int_equal(script_run(script, span_of(expected.text + 1), &result), 0);
        assert_span(result, expected.text);
    }
    script_close(script);
}

TEST(a_failed_run_says_why_and_the_next_works)
{
    static const char *const rows[][2] = {
        {"error('no such state')", "no such state"},
        {"error({})", "raised an error"},
        {"ret = {}", "left a table in ret"},
        {"while true do end", "past its limit"},
        {"while true do pcall(function() while true do end end) end", "past its limit"},
        {"ret = ('a'):rep(5000):find('.-.-.-.-.-b')", "past its limit"},
        {"table.move({}, 1, 1 << 60, 2)", "past its limit"},
        {"ret = ('a'):rep(1 << 30)", "limit of 4 MiB"},
        {"local s = 'a' while true do s = s .. s end", "limit of 4 MiB"},
        {"local function f() return 1 + f() end f()", "limit"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct script *script = NULL;
        struct span result;
        char code[200];

        snprintf(code, sizeof code, "if arg == 'bad' then %s else ret = arg end", rows[i][0]);
        assert_int_equal(script_open(code, &script), 0);
        assert_int_equal(script_run(script, span_of("bad"), &result), YEV_EINVAL);
        assert_contains(yev_last_error(), rows[i][1]);
        assert_int_equal(script_run(script, span_of("good"), &result), 0);
        assert_span(result, "good");
        script_close(script);
    }
}

TEST(only_source_text_compiles)
{
    struct script *script;

    assert_int_equal(script_open("ret = = 1", &script), YEV_EINVAL);
    assert_contains(yev_last_error(), "Lua:1: unexpected symbol near '='");
    assert_int_equal(script_open("\x1bLua", &script), YEV_EINVAL);
    assert_contains(yev_last_error(), "binary chunk");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ret_becomes_text),
        cmocka_unit_test(each_run_depends_on_its_argument_alone),
        cmocka_unit_test(a_failed_run_says_why_and_the_next_works),
        cmocka_unit_test(only_source_text_compiles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
