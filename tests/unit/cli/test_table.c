#include "unit.h"

#include "cli/table.h"

static void assert_prints(struct table *table, const char *expected)
{
    char printed[512] = "";
    FILE *out = fmemopen(printed, sizeof printed, "w");

    assert_int_equal(table_finish(table, out), 0);
    fclose(out);
    assert_string_equal(printed, expected);
}

TEST(columns_line_up_and_no_line_ends_in_spaces)
{
    struct table table = {.columns = 3, .indent = 1, .flush_right = 1U << 1};

    TABLE_CELLS(&table, "NAME", "LAG", "NOTE", "collector");
    table_cell(&table, "%d", 12345);
    TABLE_CELLS(&table, "", "a", "", "idle");
    assert_prints(&table, " NAME         LAG  NOTE\n"
                          " collector  12345\n"
                          " a                 idle\n");
}

TEST(wide_and_combining_characters_take_their_room)
{
    struct table table = {.columns = 2};

    TABLE_CELLS(&table, "東京", "1", "e\u0301", "2", "abc", "3");
    assert_prints(&table, "東京  1\ne\u0301     2\nabc   3\n");
}

TEST(controls_and_stray_bytes_stay_text)
{
    struct table table = {.columns = 2};

    TABLE_CELLS(&table, "\x1b\n\xff", "%s", "x", "y");
    assert_prints(&table, "\\x1b\\x0a\\xff  %s\nx             y\n");
}

TEST(an_empty_table_prints_nothing)
{
    assert_prints(&(struct table){.columns = 2}, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(columns_line_up_and_no_line_ends_in_spaces),
        cmocka_unit_test(wide_and_combining_characters_take_their_room),
        cmocka_unit_test(controls_and_stray_bytes_stay_text),
        cmocka_unit_test(an_empty_table_prints_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
