#include "unit.h"

#include "record/json.h"
#include "record/notice.h"

#include <sys/socket.h>

#define AT_THE_EPOCH "\"timestamp\":\"1970-01-01T00:00:00.000000Z\"}}"

/* The linker sends what is meant for the machine's logger here. */
static char logged[2048];
static int logged_count;

ssize_t __wrap_sendto(int fd, const void *bytes, size_t count, int flags, const void *to,
                      socklen_t to_size);
ssize_t __wrap_sendto(int fd, const void *bytes, size_t count, int flags, const void *to,
                      socklen_t to_size)
{
    (void)fd, (void)flags, (void)to, (void)to_size;
    snprintf(logged, sizeof logged, "%.*s", (int)count, (const char *)bytes);
    logged_count++;
    return (ssize_t)count;
}

/** Check that the notice is sound, and free it. */
static void assert_notice(struct buffer *notice, const char *json_part)
{
    struct record record = record_view(notice->data, notice->length);
    struct buffer json = {0};

    assert_true(record_is_sound(notice->data, notice->length));
    record_to_json(&record, &json);
    assert_contains(buffer_text(&json), json_part);
    buffer_free(&json);
    buffer_free(notice);
}

TEST(a_loss_is_told_with_its_count_and_cause)
{
    struct buffer notice = {0};

    notice_missed(&notice, &(struct loss){.count = 3, .cause = LOSS_CACHE_OVERFLOW}, 0);
    assert_notice(
        &notice,
        "{\"yev-events:missed\":{\"count\":\"3\",\"cause\":\"cache-overflow\"," AT_THE_EPOCH);
    notice_missed(&notice, &(struct loss){1, LOSS_OUTBOX_DAMAGED, true, "b\xffgpd"}, 0);
    assert_notice(&notice, "\"at_most\":true,\"publisher\":\"b\\\\xffgpd\"");
}

TEST(the_daemons_own_state_is_told)
{
    struct buffer notice = {0};

    notice_heartbeat(&notice, 0);
    assert_notice(&notice, "{\"yev-events:heartbeat\":{" AT_THE_EPOCH);
    notice_cache_state(&notice, "working", NULL, 0);
    assert_notice(&notice, "{\"yev-events:cache-state\":{\"state\":\"working\"," AT_THE_EPOCH);
    notice_cache_state(&notice, "failing", "disk full", 0);
    assert_notice(&notice, "\"state\":\"failing\",\"reason\":\"disk full\"");
}

TEST(a_flood_of_invalid_events_is_counted_in_few_reports)
{
    struct invalid_reports reports = {.throttle = {.interval_ns = 3600 * SECOND_NS, .burst = 2}};
    struct buffer notice = {0};

    error_set("ip: is wrong");
    for (int i = 0; i < 10; i++) {
        assert_int_equal(notice_invalid_event(&reports, &notice, "s", "t"), i < 2);
    }
    assert_int_equal(logged_count, 2);
    assert_contains(logged, "invalid event in test_notice: ip: is wrong");

    reports.throttle.busy_until_ns = 0;
    assert_true(notice_invalid_event(&reports, &notice, "s", "\xff"));
    assert_notice(
        &notice,
        "\"source\":\"s\",\"tag\":\"\\\\xff\",\"reason\":\"ip: is wrong\",\"count\":\"9\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loss_is_told_with_its_count_and_cause),
        cmocka_unit_test(the_daemons_own_state_is_told),
        cmocka_unit_test(a_flood_of_invalid_events_is_counted_in_few_reports),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
