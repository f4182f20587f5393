#include "unit.h"

#include "base/text.h"
#include "filter/filter.h"
#include "schema/catalog.h"

static struct catalog *catalog;

static int open_catalog(void **state)
{
    const char *paths[] = {YEV_SOURCE_DIR "/tests/data/models", YEV_SOURCE_DIR "/yang"};
    struct library *library = NULL;

    (void)state;
    int status = library_open(paths, COUNT_OF(paths), &library);
    status = status != 0 ? status : catalog_open(library, &catalog);
    library_close(library);
    return status;
}

static int close_catalog(void **state)
{
    (void)state;
    catalog_close(catalog);
    return 0;
}

static struct record make_record(struct buffer *bytes)
{
    static const struct field fields[] = {
        {FIELD_INT, "i8", "0"},
        {FIELD_INT64, "i64", "-9223372036854775808"},
        {FIELD_UINT, "u8", "9"},
        {FIELD_UINT64, "u64", "18446744073709551615"},
        {FIELD_UINT64, "high", "9007199254740993"},
        {FIELD_DECIMAL, "ratio", "-1.5"},
        {FIELD_STRING, "text", "it's \\ \"caf\u00e9\""},
        {FIELD_STRING, "short", "9"},
        {FIELD_STRING, "v4", "10.0.0.9"},
        {FIELD_STRING, "v6", "2001:db8::1"},
        {FIELD_STRING, "source", "own"},
        {FIELD_BOOLEAN, "flag", "true"},
        {FIELD_EMPTY, "marker", ""},
        {FIELD_TIME, "since", "2026-12-21T23:59:59.1234567891Z"},
        {FIELD_TIME, "whole", "1969-12-31T00:00:00Z"},
        {FIELD_UINT | FIELD_IS_MEMBER, "vlan", "10"},
        {FIELD_UINT | FIELD_IS_MEMBER, "vlan", "20"},
        {FIELD_STRING, "hop[1]/via", "a"},
        {FIELD_STRING, "hop[12]/via", "b"},
    };
    record_begin(bytes, "sonic-events-bgp", "bgp-state");
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        record_add(bytes, fields[i].traits, fields[i].name, fields[i].value);
    }
    return record_view(bytes->data, bytes->length);
}

static void check(const char *query, bool wanted)
{
    struct buffer bytes = {0};
    struct record record = make_record(&bytes);
    struct filter *filter;

    if (filter_compile(catalog, query, &filter) != 0) {
        fail_msg("%s: %s", query, yev_last_error());
    }
    if (filter_matches(filter, &record) != wanted) {
        fail_msg("%s should be %s", query, wanted ? "true" : "false");
    }
    filter_free(filter);
    buffer_free(&bytes);
}

TEST(values_compare_by_their_type)
{
    static const char *const operators[] = {"=", "!=", "<", "<=", ">", ">="};
    static const char same[] = "100101", below[] = "011100", above[] = "010011", apart[] = "010000",
                      absent[] = "000000";
    static const struct {
        const char *name, *value, *outcomes;
    } cases[] = {
        {"u8", "10", below},
        {"u8", "'10'", below},
        {"u8", "+009.00", same},
        {"u8", "8.999999999999999999999", above},
        {"u8", "'nine'", apart},
        {"i8", "-0.0", same},
        {"i8", "-0.01", above},
        {"i64", "-9223372036854775807", below},
        {"u64", "18446744073709551614", above},
        {"u64", "18446744073709551616", below},
        {"u64", "-1", above},
        {"high", "9007199254740992", above},
        {"ratio", "-1.50", same},
        {"ratio", "-1.49", below},
        {"short", "'10'", above},
        {"short", "9", same},
        {"short", "10", apart},
        {"text", "'it''s \\ \"caf\u00e9\"'", same},
        {"text", "\"it's \\ \"\"caf\u00e9\"\"\"", same},
        {"text", "''", above},
        {"v4", "'10.0.0.10'", below},
        {"v4", "'::1'", apart},
        {"v6", "'2001:DB8:0::0001'", same},
        {"flag", "TRUE", same},
        {"flag", "false", above},
        {"since", "TIME 2026-12-22T01:29:59.12345678910+01:30", same},
        {"since", "time '2026-12-21T23:59:59.123456789Z'", above},
        {"since", "'2026-12-21T23:59:60Z'", below},
        {"since", "DATE 2026-12-21", same},
        {"since", "DATE 2026-12-22", below},
        {"since", "'2026-12-20'", above},
        {"since", "2026", apart},
        {"whole", "DATE 1969-12-31", same},
        {"whole", "TIME 1969-12-31T00:00:01Z", below},
        {"status", "'up'", absent},
    };
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        for (size_t o = 0; o < COUNT_OF(operators); o++) {
            check(path_format("%s%s%s", cases[c].name, operators[o], cases[c].value).text,
                  cases[c].outcomes[o] == '1');
        }
    }
}

TEST(tests_combine_and_names_resolve)
{
    static const char *const holding[] = {
        "source = 'BGP' and tag = 'bgp-state'",
        "source != 'swss' AND source CONTAINS 'events-b' AND ./source = 'own'",
        "marker EXISTS AND EXISTS tag AND NOT ./tag EXISTS",
        "vlan = 10 AND vlan = 20 AND vlan != 10 AND NOT vlan = 15",
        "hop/via = 'a' AND hop/via = 'b'",
        "u64 CONTAINS 7440 AND text CONTAINS '' AND NOT text CONTAINS 'IT'",
        "u8 = 9 OR u8 = 1 AND u8 = 2",
        "NOT ((u8 = 9 OR u8 = 1) AND u8 = 2)",
        "NOT u8 = 9 OR u8 = 9",
        "NOT\tNOT(u8=9)\r\n",
    };
    for (size_t i = 0; i < COUNT_OF(holding); i++) {
        check(holding[i], true);
        check(path_format("NOT (%s)", holding[i]).text, false);
    }
    check(" \n", true);
}

TEST(an_error_points_at_its_column)
{
    static const char *const cases[][2] = {
        {"status", "column 7: expected one of = != < <= > >= CONTAINS EXISTS, but the filter ends"},
        {"status == 'up'", "column 8: expected one of = != < <= > >= CONTAINS EXISTS, not =="},
        {"status = down", "column 10: expected a 'string' in quotes"},
        {"status = 'up", "column 10: this string has no closing '"},
        {"status = 'up''", "column 10: this string"},
        {"text = '\u00e9\u00e9' && u8 = 1", "column 13: expected AND, OR or the end, not &"},
        {"text = \u2018a\u2019", "column 8: expected a 'string'"},
        {"text = \x1b", "not \\x1b"},
        {"text = '\xff'", "column 9: this is not UTF-8"},
        {"(u8 = 1", "column 8: expected AND, OR or )"},
        {"u8 = 1)", "column 7: expected AND, OR or the end"},
        {"u8 = 1 AND OR u8 = 2", "column 12: expected source, tag or the name of a parameter"},
        {"()", "column 2: expected source"},
        {"1 = u8", "column 1: expected source"},
        {"u8 = 1e3", "column 6"},
        {"u8 = 1.", "column 6"},
        {"u8 = -", "column 6"},
        {"since > TIME", "column 13: expected a time"},
        {"since > TIME 2026-12-21T10:00:00", "column 14: \"2026-12-21T10:00:00\" has no zone"},
        {"since > DATE 2026-02-29", "column 14: \"2026-02-29\" is not a date"},
        {"since > DATE 2026-02-280", "is not a date"},
        {"NOT staus EXISTS", "column 5: no model has the parameter \"staus\"; the nearest is "
                             "\"status\""},
        {"Source = 'bgp'", "the nearest is \"source\""},
        {"hop/vya EXISTS", "the nearest is \"hop/via\""},
        {"source = 'bpg'", "column 10: "},
        {"tag != 'bgp-stat'", "the nearest is \"bgp-state\""},
    };
    struct filter *filter;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(filter_compile(catalog, cases[i][0], &filter), YEV_EINVAL, cases[i][1]);
        assert_null(filter);
    }
}

static const char *repeat(struct buffer *out, const char *piece, size_t count, const char *end)
{
    buffer_clear(out);
    while (count-- > 0) {
        buffer_append_text(out, piece);
    }
    buffer_append_text(out, end);
    return buffer_text(out);
}

TEST(length_and_depth_are_bounded)
{
    struct buffer query = {0};
    struct filter *filter;

    check(repeat(&query, "NOT ", FILTER_MOST_DEPTH, "u8=9"), true);
    assert_fails(
        filter_compile(catalog, repeat(&query, "(", FILTER_MOST_DEPTH + 1, "u8=9"), &filter),
        YEV_EINVAL, "column 33: parentheses and NOT nest at most 32");
    check(repeat(&query, "(u8=1)OR", FILTER_MOST_BYTES / 8 - 1, "(u8 = 9)"), true);
    buffer_append_byte(&query, ' ');
    assert_fails(filter_compile(catalog, buffer_text(&query), &filter), YEV_EINVAL, "4096 bytes");
    buffer_free(&query);
}

TEST(any_series_of_tokens_compiles_or_names_a_column)
{
    static const char *const pieces[] = {"u8", "u8=9",   "tag", "NOT", "AND",    "OR",  "(",
                                         ")",  "=",      "'",   "\"",  "1",      "'a'", "TIME",
                                         "./", "EXISTS", "<",   "-",   "\u00e9", "DATE"};
    struct buffer query = {0};
    uint64_t seed = 1;
    int compiled = 0;

    for (int round = 0; round < 20000; round++) {
        struct filter *filter;
        buffer_clear(&query);
        for (uint64_t count = 1 + chance_below(&seed, 7); count > 0; count--) {
            buffer_printf(&query, "%s%s", pieces[chance_below(&seed, COUNT_OF(pieces))],
                          chance_below(&seed, 8) ? " " : "");
        }
        if (filter_compile(catalog, buffer_text(&query), &filter) == 0) {
            compiled++;
        } else {
            assert_true(text_starts_with(yev_last_error(), "filter: column "));
        }
        filter_free(filter);
    }
    assert_true(compiled > 100);
    buffer_free(&query);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_compare_by_their_type),
        cmocka_unit_test(tests_combine_and_names_resolve),
        cmocka_unit_test(an_error_points_at_its_column),
        cmocka_unit_test(length_and_depth_are_bounded),
        cmocka_unit_test(any_series_of_tokens_compiles_or_names_a_column),
    };
    return cmocka_run_group_tests(tests, open_catalog, close_catalog);
}
