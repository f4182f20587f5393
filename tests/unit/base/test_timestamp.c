#include "unit.h"

#include "base/clock.h"
#include "base/timestamp.h"

static void use_zone(const char *zone)
{
    setenv("TZ", zone, 1);
    tzset();
}

static void assert_becomes(const char *text, const char *expected)
{
    struct timestamp time;
    struct buffer out = {0};

    assert_null(timestamp_parse(text, &time));
    timestamp_write(&time, &out);
    assert_string_equal(buffer_text(&out), expected);
    buffer_free(&out);
}

static int64_t ns_of(const char *text)
{
    struct timestamp time;
    assert_null(timestamp_parse(text, &time));
    return timestamp_to_ns(&time);
}

TEST(a_time_with_a_zone_leaves_in_utc_with_its_fraction)
{
    use_zone("NPT-5:45");
    assert_becomes("1985-04-12T23:20:50.520Z", "1985-04-12T23:20:50.520Z");
    assert_becomes("2024-03-01T00:30:00+01:00", "2024-02-29T23:30:00Z");
    assert_becomes("1990-12-31T15:59:60-08:00", "1990-12-31T23:59:60Z");
    assert_becomes("2000-02-29T00:00:00-00:00", "2000-02-29T00:00:00Z");
    assert_becomes("0000-01-01T00:00:00Z", "0000-01-01T00:00:00Z");
    assert_becomes("9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z");
}

TEST(a_time_with_no_zone_is_local_on_both_sides_of_a_change)
{
    use_zone("EST5EDT,M3.2.0,M11.1.0");
    assert_becomes("2026-03-08T01:59:00", "2026-03-08T06:59:00Z");
    assert_becomes("2026-03-08T03:00:00.5", "2026-03-08T07:00:00.5Z");
    assert_becomes("2026-11-01T00:59:00", "2026-11-01T04:59:00Z");
    assert_becomes("2026-11-01T02:00:00", "2026-11-01T07:00:00Z");
}

TEST(what_is_no_time_is_refused_with_its_reason)
{
    static const char *const cases[][2] = {
        {"2026-02-29T00:00:00Z", "calendar"},
        {"1900-02-29T00:00:00Z", "calendar"},
        {"2026-04-31T00:00:00Z", "calendar"},
        {"2026-13-01T00:00:00Z", "calendar"},
        {"2026-01-00T00:00:00Z", "calendar"},
        {"2026-01-01T24:00:00Z", "time of day"},
        {"2026-01-01T00:00:61Z", "time of day"},
        {"2026-01-01T00:00:00+24:00", "zone"},
        {"0000-01-01T00:00:00+00:01", "years"},
        {"9999-12-31T23:59:00-00:01", "years"},
        {"2026-01-01T00:00:00.Z", "such as"},
        {"2026-01-01T00:00:00Zx", "such as"},
        {"2026-01-01T00:00:00+01", "such as"},
        {"2026-01-01", "such as"},
        {"", "such as"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct timestamp time;
        const char *reason = timestamp_parse(cases[i][0], &time);
        assert_contains(reason ? reason : cases[i][0], cases[i][1]);
    }
}

TEST(nanoseconds_are_exact_and_held_to_their_range)
{
    assert_int_equal(ns_of("1970-01-01T00:00:01.0000000019Z"), 1000000001);
    assert_int_equal(ns_of("1969-12-31T23:59:59.9Z"), 0);
    assert_int_equal(ns_of("2263-01-01T00:00:00Z"), NEVER);
}

TEST(the_calendar_agrees_with_libcs)
{
    uint64_t seed = 1;

    for (int round = 0; round < 50000; round++) {
        int64_t ns = (int64_t)chance_below(&seed, NEVER / SECOND_NS * SECOND_NS);
        time_t seconds = ns / SECOND_NS;
        struct tm utc;
        char expected[TIMESTAMP_BYTES];
        char written[TIMESTAMP_BYTES];

        size_t length = strftime(expected, sizeof expected, "%FT%T", gmtime_r(&seconds, &utc));
        timestamp_format(ns, written);
        assert_memory_equal(written, expected, length);
        assert_int_equal(ns_of(written), ns - ns % MICROSECOND_NS);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_time_with_a_zone_leaves_in_utc_with_its_fraction),
        cmocka_unit_test(a_time_with_no_zone_is_local_on_both_sides_of_a_change),
        cmocka_unit_test(what_is_no_time_is_refused_with_its_reason),
        cmocka_unit_test(nanoseconds_are_exact_and_held_to_their_range),
        cmocka_unit_test(the_calendar_agrees_with_libcs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
