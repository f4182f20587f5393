#include "unit.h"

#include "base/timestamp.h"
#include "logtime.h"

#include <time.h>

struct row {
    const char *written, *now, *expected;
};

static void check_rows(const char *zone, const struct row *rows, size_t count)
{
    setenv("TZ", zone, true);
    tzset();
    for (const struct row *row = rows; row < rows + count; row++) {
        struct span rest = span_of(row->written);
        struct log_time time = {0};
        struct timestamp now;
        struct buffer out = {0};

        assert_null(timestamp_parse(row->now, &now));
        log_time_take(&rest, &time);
        assert_int_equal(log_time_write(&time, timestamp_to_ns(&now), &out), *row->expected != 0);
        assert_string_equal(buffer_text(&out), row->expected);
        buffer_free(&out);
    }
}

TEST(a_line_without_a_year_gets_the_latest_that_is_not_ahead)
{
    static const struct row rows[] = {
        {"Dec 31 23:59:58", "2027-01-01T00:00:02Z", "2026-12-31T23:59:58Z"},
        {"Jan  1 00:00:02", "2026-12-31T23:59:58Z", "2027-01-01T00:00:02Z"},
        {"Jan  1 09:00:00", "2024-12-30T12:00:00Z", "2025-01-01T09:00:00Z"},
        {"Jan  1 00:00:02", "2026-12-21T00:00:00Z", "2026-01-01T00:00:02Z"},
        {"Aug 17 02:39:21.286611", "2026-03-01T00:00:00Z", "2025-08-17T02:39:21.286611Z"},
        {"Feb 29 12:00:00", "2028-02-29T12:00:01Z", "2028-02-29T12:00:00Z"},
        {"Feb 29 12:00:00", "2027-03-01T00:00:00Z", "2024-02-29T12:00:00Z"},
        {"Feb 29 12:00:00", "2104-01-01T00:00:00Z", "2096-02-29T12:00:00Z"},
        {"Mar  4 08:15:02", "2026-03-04T08:15:02Z", "2026-03-04T08:15:02Z"},
        {"Mar 4 08:15:02", "2026-03-04T08:15:02Z", "2026-03-04T08:15:02Z"},
    };
    check_rows("UTC", rows, COUNT_OF(rows));
}

TEST(a_time_is_local_unless_it_has_a_zone)
{
    static const char now[] = "2026-12-31T23:30:00Z";
    static const struct row rows[] = {
        {"Jan  1 00:30:00", now, "2026-12-31T23:30:00Z"},
        {"2019 Jul  1 12:00:00.5", now, "2019-07-01T10:00:00.5Z"},
        {"Jul  1 2019 12:00:00:", now, "2019-07-01T10:00:00Z"},
        {"2026/12/21 10:05:29.123", now, "2026-12-21T09:05:29.123Z"},
        {"2026-12-21 10:05:29,730", now, "2026-12-21T09:05:29.730Z"},
        {"2026-12-21T10:05:29Z", now, "2026-12-21T10:05:29Z"},
        {"2026-12-21T10:05:29-0330", now, "2026-12-21T13:35:29Z"},
        {"2026-12-21T10:05:29.12345678901+05:30", now, "2026-12-21T04:35:29.123456789Z"},
    };
    check_rows("CET-1CEST,M3.5.0,M10.5.0/3", rows, COUNT_OF(rows));
}

TEST(what_the_calendar_lacks_is_no_time)
{
    static const char now[] = "2026-12-21T00:00:00Z";
    static const struct row rows[] = {
        {"Feb 30 12:00:00", now, ""},      {"Jan  1 24:00:00", now, ""},
        {"2026/02/29 10:05:29", now, ""},  {"2026-13-01T10:05:29Z", now, ""},
        {"2026-12-21T10:05:29+", now, ""}, {"Foo  1 10:05:29", now, ""},
        {"May 100 10:05:29", now, ""},     {"May 10 be a message", now, ""},
        {"0000/01/01 10:05:29x", now, ""},
    };
    check_rows("UTC", rows, COUNT_OF(rows));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_without_a_year_gets_the_latest_that_is_not_ahead),
        cmocka_unit_test(a_time_is_local_unless_it_has_a_zone),
        cmocka_unit_test(what_the_calendar_lacks_is_no_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
