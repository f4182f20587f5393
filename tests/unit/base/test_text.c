#include "unit.h"

#include "base/text.h"

TEST(identifiers_are_yangs)
{
    assert_true(text_is_identifier("_a-1.B"));
    assert_false(text_is_identifier(""));
    assert_false(text_is_identifier("1a"));
    assert_false(text_is_identifier("a/b"));
    assert_false(text_is_identifier("é"));
}

TEST(every_character_but_a_surrogate_survives_utf8)
{
    for (uint32_t character = 0; character <= 0x10ffff; character++) {
        char bytes[4];
        uint32_t decoded = character;
        size_t size = utf8_encode(character, bytes);

        assert_int_equal(utf8_decode(bytes, size, &decoded), character >> 11 == 0x1b ? 0 : size);
        assert_int_equal(decoded, character);
    }
}

TEST(malformed_utf8_is_found_wherever_it_lies)
{
    static const char *const malformed[] = {
        "\x80",     "\xc0\x80",  "\xe0\x9f\xbf", "\xf0\x8f\xbf\xbf", "\xf4\x90\x80\x80",
        "\xe2\x82", "\xe2\x82z", "\xff",
    };
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        for (int padding = 0; padding < 20; padding++) {
            char text[32];
            int length = snprintf(text, sizeof text, "é%*s%s", padding, "", malformed[i]);
            assert_int_equal(utf8_valid_length(text, (size_t)length), 2 + padding);
        }
    }
}

TEST(printable_text_moves_no_cursor_and_is_cut_between_characters)
{
    char out[64];

    text_make_printable("é\t\x7f\xc2\x9b\xe2\x80\xa8\xc3", out, sizeof out);
    assert_string_equal(out, "é\\x09\\x7f\\u009b\\u2028\\xc3");
    text_make_printable("a€€", out, 7);
    assert_string_equal(out, "a€");
    text_make_printable("a\n", out, 5);
    assert_string_equal(out, "a");
}

TEST(an_excerpt_is_cut_between_characters)
{
    assert_string_equal(excerpt("short").text, "short");
    for (int padding = 73; padding < 85; padding++) {
        char text[128];
        snprintf(text, sizeof text, "%*s😀😀😀", padding, "");
        struct excerpt shown = excerpt(text);
        size_t length = strlen(shown.text);

        assert_int_equal(utf8_valid_length(shown.text, length), length);
        assert_string_equal(shown.text + length - 3, "...");
    }
}

TEST(the_nearest_name_forgives_typos_case_and_a_missing_start)
{
    static const char *const names[] = {"sonic-events-bgp", "sonic-events-swss", "yev-events"};
    static const char *const cases[][2] = {
        {"sonic-event-sws", "sonic-events-swss"},
        {"bpg", "sonic-events-bgp"},
        {"SWSS", "sonic-events-swss"},
        {"yev_events", "yev-events"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct nearest nearest = {.wanted = cases[i][0]};
        for (size_t n = 0; n < COUNT_OF(names); n++) {
            nearest_offer(&nearest, names[n]);
        }
        assert_string_equal(nearest.best, cases[i][1]);
    }
}

TEST(a_list_of_names_says_when_it_is_cut)
{
    struct name_list list = {0};

    name_list_add(&list, "up");
    name_list_add(&list, "down");
    assert_string_equal(list.text, "up, down");
    for (int i = 0; i < 200; i++) {
        name_list_add(&list, "x");
    }
    assert_string_equal(strstr(list.text, "x, ."), "x, ...");
}

TEST(numbers_are_digits_that_fit)
{
    static const char *const refused[] = {
        "", "-1", "+1", " 1", "1 ", "0x1", "18446744073709551616"};
    uint64_t number;

    assert_true(text_to_u64("18446744073709551615", &number));
    assert_int_equal(number, UINT64_MAX);
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_false(text_to_u64(refused[i], &number));
    }
}

/** A text and what it stands for, or -1 if it is refused. */
struct reading {
    const char *text;
    int64_t value;
};

TEST(sizes_take_binary_units)
{
    static const struct reading cases[] = {
        {"0", 0},    {"64KiB", 65536}, {"2 m", 2097152}, {"5G", 5368709120},
        {"1MB", -1}, {"1.5M", -1},     {"K", -1},        {"17179869184G", -1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint64_t bytes;
        assert_int_equal(text_to_bytes(cases[i].text, &bytes) ? (int64_t)bytes : -1,
                         cases[i].value);
    }
}

TEST(durations_take_fractions_and_units)
{
    static const struct reading cases[] = {
        {"2", 2000000000},
        {"0.25", 250000000},
        {"1.5ms", 1500000},
        {"0.5 m", 30000000000},
        {"7d", 604800000000000},
        {"9223372036.854775807", INT64_MAX},
        {"9223372036.854775808", -1},
        {"106752d", -1},
        {"-1", -1},
        {"1.2.3", -1},
        {"1w", -1},
        {"", -1},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t ns;
        assert_int_equal(text_to_duration_ns(cases[i].text, &ns) ? ns : -1, cases[i].value);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(identifiers_are_yangs),
        cmocka_unit_test(every_character_but_a_surrogate_survives_utf8),
        cmocka_unit_test(malformed_utf8_is_found_wherever_it_lies),
        cmocka_unit_test(printable_text_moves_no_cursor_and_is_cut_between_characters),
        cmocka_unit_test(an_excerpt_is_cut_between_characters),
        cmocka_unit_test(the_nearest_name_forgives_typos_case_and_a_missing_start),
        cmocka_unit_test(a_list_of_names_says_when_it_is_cut),
        cmocka_unit_test(numbers_are_digits_that_fit),
        cmocka_unit_test(sizes_take_binary_units),
        cmocka_unit_test(durations_take_fractions_and_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
