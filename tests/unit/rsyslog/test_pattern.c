#include "check_span.h"

#include "pattern.h"

static struct pattern *opened(const char *text)
{
    struct pattern *pattern = NULL;
    assert_int_equal(pattern_open(text, &pattern), 0);
    return pattern;
}

TEST(patterns_match_anywhere_and_take_ecmascript_classes)
{
    static const char *const rows[][3] = {
        {"on ([a-zA-Z0-9-_]*) ", "seen on a-1_b now", "a-1_b"},
        {"- ([a-zA-Z-_\\s]*) box", "x - Two-part name box", "Two-part name"},
        {"(\\u0041+)", "bAAb", "AA"},
        {".*(\\d)", "1 2 3", "3"},
        {".*?(\\d)", "1 2 3", "1"},
        {".*", "", NULL},
        {"(a)|b", "b", NULL},
        {"<(.*)>", "<\xff\r>", "\xff\r"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct pattern *pattern = opened(rows[i][0]);
        assert_int_equal(pattern_match(pattern, span_of(rows[i][1])), PATTERN_MATCHES);
        if (pattern_group_count(pattern) > 0) {
            assert_span(pattern_group(pattern, 1), rows[i][2]);
        }
        pattern_close(pattern);
    }
}

TEST(a_broken_pattern_says_where)
{
    struct pattern *pattern;

    assert_int_equal(pattern_open("port (\\d+", &pattern), YEV_EINVAL);
    assert_contains(yev_last_error(),
                    "missing closing parenthesis, at offset 9, after `port (\\d+`");
}

TEST(work_is_bounded_and_a_long_line_still_matches)
{
    static char text[1000000];
    static const struct {
        const char *pattern;
        size_t length; /* Of the end of the text. */
        enum pattern_result result;
    } rows[] = {
        {"^(a+)+$", 50, PATTERN_GAVE_UP},
        {"(?:a|aa)+\\d", 400, PATTERN_GAVE_UP},
        {"a.*a.*a.*a.*\\d", 500, PATTERN_GAVE_UP},
        {"(?=[a-z]*+\\d)", sizeof text, PATTERN_GAVE_UP},
        {"(a|b)*\\d", sizeof text, PATTERN_GAVE_UP},
        {"^(?:a?){14}a{14}!", 18, PATTERN_MATCHES},
        {"! up$", sizeof text, PATTERN_MATCHES},
        {".*! (up|down)", sizeof text, PATTERN_MATCHES},
        {".*NOTIFICATION", sizeof text, PATTERN_MISSES},
    };

    memset(text, 'a', sizeof text);
    memcpy(text + sizeof text - 4, (char[]){'!', ' ', 'u', 'p'}, 4);
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct pattern *pattern = opened(rows[i].pattern);
        struct span subject = {text + sizeof text - rows[i].length, rows[i].length};
        if (pattern_match(pattern, subject) != rows[i].result) {
            fail_msg("%s gave %d", rows[i].pattern, pattern_match(pattern, subject));
        }
        pattern_close(pattern);
    }
}

TEST(groups_tell_their_names_and_words)
{
    struct pattern *pattern = opened("\\((?:x)[(](a b|c){2}(?<=.)(?>y)(?<n>Up|Down)(\\d)(e|f+)");

    assert_int_equal(pattern_group_count(pattern), 4);
    assert_null(pattern_group_name(pattern, 1));
    assert_string_equal(pattern_group_name(pattern, 2), "n");
    assert_span(pattern_group_words(pattern, 1), "a b|c");
    assert_span(pattern_group_words(pattern, 2), "Up|Down");
    assert_span(pattern_group_words(pattern, 3), NULL);
    assert_span(pattern_group_words(pattern, 4), NULL);
    pattern_close(pattern);
}

TEST(a_miss_shows_how_far_the_pattern_got)
{
    struct pattern *pattern = opened("port (\\d+) (is|came) up");

    struct pattern_miss miss = pattern_find_miss(pattern, span_of("the port 12 went away"));
    assert_span(miss.matched, "port 12 ");
    assert_span(miss.found, "went away");
    assert_string_equal(miss.wanted, "(is|came) up");
    pattern_close(pattern);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_match_anywhere_and_take_ecmascript_classes),
        cmocka_unit_test(a_broken_pattern_says_where),
        cmocka_unit_test(work_is_bounded_and_a_long_line_still_matches),
        cmocka_unit_test(groups_tell_their_names_and_words),
        cmocka_unit_test(a_miss_shows_how_far_the_pattern_got),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
