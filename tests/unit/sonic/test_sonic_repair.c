#include "unit.h"

#include "base/clock.h"
#include "sonic/repair.h"

/** 2026-12-21T09:54:21Z. */
#define SECOND (INT64_C(1797846861) * SECOND_NS)
#define KEPT (-1)

TEST(only_the_librarys_timestamp_is_repaired)
{
    static const struct {
        const char *timestamp;
        int64_t published_us, expected_us;
    } cases[] = {
        {"2026-12-21T09:54:21.40426Z", 40500, 40426},
        {"2026-12-21T09:54:21.7Z", 30, 7},
        {"2026-12-21T09:54:21.0Z", 30, 0},
        {"2026-12-21T09:54:21.999999Z", 1000020, 999999},
        {"2026-12-21T23:54:21.40426Z", 40500, 40426},
        {"2026-12-20T21:54:21.140426Z", 140500, 140426},
        {"2026-12-21T15:39:21.5Z", 30, 5},
        {"2026-12-21T11:54:21.140426Z", 3000000, 140426}, /* Late, but in this host's zone. */
        {"2026-12-21T08:54:21.140426Z", 3000000, KEPT},
        {"2026-12-21T09:54:21.5Z", 500200, KEPT},
        {"2026-12-21T09:54:21.05Z", 40000, KEPT},
        {"2026-12-21T09:44:21.140426Z", 140500, KEPT},
        {"2026-12-20T09:54:21.140426Z", 140500, KEPT},
        {"2026-12-21T09:54:21.40426+00:00", 40500, KEPT},
        {"2026-12-21T09:54:21.40426", 40500, KEPT},
        {"2026-12-21T09:54:21Z", 30, KEPT},
        {"9999-12-31T23:59:59.9Z", 30, KEPT},
        {"", 30, KEPT},
    };
    setenv("TZ", "EET-2", true);
    tzset();
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int64_t time_ns = sonic_repair_timestamp(cases[i].timestamp,
                                                 SECOND + cases[i].published_us * MICROSECOND_NS);
        int64_t found_us = time_ns == 0 ? KEPT : (time_ns - SECOND) / MICROSECOND_NS;
        if (found_us != cases[i].expected_us) {
            fail_msg("%s gave %lld", cases[i].timestamp, (long long)found_us);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_librarys_timestamp_is_repaired),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
