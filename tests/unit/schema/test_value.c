#include "support.h"

#define CHECK(examples) check_examples(TEST_MODELS, "test-flat", examples, COUNT_OF(examples))
#define STAMP "'timestamp':'" NOW_TEXT "'"

static void numbers_keep_every_digit_and_leave_canonical(void **state)
{
    static const struct example examples[] = {
        {"numbers", "i8=-128&u32=4294967295", "{'i8':-128,'u32':4294967295}"},
        {"numbers", "i8=-0&i32=+007&u16= 5 ", "{'i8':0,'i32':7,'u16':5}"},
        {"numbers", "i64=9007199254740993", "{'i64':'9007199254740993'}"},
        {"numbers", "i64=-9223372036854775808", "{'i64':'-9223372036854775808'}"},
        {"numbers", "u64=18446744073709551615", "{'u64':'18446744073709551615'}"},
        {"numbers", "ratio=2", "{'ratio':'2.0'}"},
        {"numbers", "i8=128", "i8: \"128\" is not a whole number in -128..127"},
        {"numbers", "u16=-1", "u16: \"-1\" is not a whole number in 0..65535"},
        {"numbers", "u16=0x10", "u16: \"0x10\" is not a whole number in 0..65535"},
        {"numbers", "u16=", "u16: \"\" is not a whole number in 0..65535"},
        {"numbers", "i16=6", "i16: \"6\" is not a whole number in -300..-200 | -5..5 | 1000"},
        {"numbers", "u8=0", "u8: \"0\" is not a whole number in 1..100: A percentage is wanted."},
        {"numbers", "u64=18446744073709551616",
         "u64: \"18446744073709551616\" is not a whole number in 0..18446744073709551615"},
        {"numbers", "ratio=1.234",
         "ratio: \"1.234\" is not a number in -1.50..100 with at most 2 decimals"},
    };
    (void)state;
    CHECK(examples);
}

static void addresses_leave_canonical(void **state)
{
    static const struct example examples[] = {
        {"addresses", "ip=2001:0DB8:0:0:0:0:0:1", "{'ip':'2001:db8::1'}"},
        {"addresses", "ip=FE80::1%eth0", "{'ip':'fe80::1%eth0'}"},
        {"addresses", "prefix=192.0.2.9/24", "{'prefix':'192.0.2.0/24'}"},
        {"addresses", "ip=192.0.2.256", "ip: \"192.0.2.256\" is not an IP address"},
        {"addresses", "v4=192.0.02.1", "v4: \"192.0.02.1\" is not an IPv4 address"},
        {"addresses", "bare=fe80::1%eth0", "bare: \"fe80::1%eth0\" is not an IP address"},
        {"addresses", "private=11.0.0.1",
         "private: \"11.0.0.1\" is not an IPv4 address that matches '10\\..*'"},
    };
    (void)state;
    CHECK(examples);
}

static void other_types_leave_as_rfc_7951_has_them(void **state)
{
    static const struct example examples[] = {
        {"words", "flag=true&marker=&blob=aGk=", "{'flag':true,'blob':'aGk=','marker':[null]}"},
        {"words", "options=b a&medium=fibre", "{'options':'a b','medium':'test-flat:fibre'}"},
        {"words", "mixed=5", "{'mixed':5}"},
        {"words", "mixed=true", "{'mixed':true}"},
        {"words", "mixed=500", "{'mixed':'500'}"},
        {"words", "number=7&bonus=on", "{'number':7,'bonus':'on'}"},
        {"words", "target=/test-flat:words/text", "{'target':'/test-flat:words/text'}"},
        {"words", "short=éééé", "{'short':'éééé'}"},
        {"words", "text=a\x1b\n", "{'text':'a\\u001b\\n'}"},
        {"words", "state=Down", "state: \"Down\" is not one of: up, down, no light"},
        {"words", "flag=1", "flag: \"1\" is not true or false"},
        {"words", "short=", "short: \"\" is not text of length 1..4"},
        {"words", "port=Eth", "port: \"Eth\" is not text that matches 'Ethernet[0-9]+'"},
        {"words", "marker=x", "marker: \"x\" is not empty"},
        {"words", "options=c", "options: \"c\" is not a set of: a, b"},
        {"words", "medium=air", "medium: \"air\" is not one of: copper, fibre"},
        {"words", "number=x", "number: \"x\" is not a whole number in 0..255"},
        {"words", "text=caf\xe9", "text: \"caf\\xe9\" is not valid UTF-8"},
        {"words", "short=\xff", "short: \"\\xff\" is not valid UTF-8"},
    };
    (void)state;
    CHECK(examples);
}

static void times_follow_the_calendar_and_leave_in_utc_in_any_zone(void **state)
{
    static const char *const zones[] = {"UTC0", "EST5EDT,M3.2.0,M11.1.0", "IST-5:30"};
    static const struct example examples[] = {
        {"times", "", "{" STAMP "}"},
        {"times", "timestamp=2024-02-29T00:30:00.120+01:00",
         "{'timestamp':'2024-02-28T23:30:00.120Z'}"},
        {"times", "since=2026-07-01T12:00:00-00:00", "{'since':'2026-07-01T12:00:00Z'," STAMP "}"},
        {"times", "whole=2026-07-01T12:00:00+02:00", "{'whole':'2026-07-01T10:00:00Z'," STAMP "}"},
        {"times", "whole=2026-07-01T12:00:00.5Z",
         "whole: \"2026-07-01T12:00:00.5Z\" is not a date and time of length 20"},
        {"times", "since=2026-02-31T00:00:00Z",
         "since: \"2026-02-31T00:00:00Z\" is not a date in the calendar"},
        {"times", "since=2026-02-29T00:00:00Z",
         "since: \"2026-02-29T00:00:00Z\" is not a date in the calendar"},
        {"times", "timestamp=2026-13-01T00:00:00Z",
         "timestamp: \"2026-13-01T00:00:00Z\" is not a date in the calendar"},
        {"times", "since=2026-01-01T00:00:00",
         "since: \"2026-01-01T00:00:00\" has no zone, such as Z or +01:00"},
        {"text-time", "", "{" STAMP "}"},
        {"text-time", "timestamp=2026-01-01T01:00:00+01:00",
         "{'timestamp':'2026-01-01T00:00:00Z'}"},
        {"text-time", "timestamp=at noon", "{'timestamp':'at noon'}"},
        {"patterned-time", "", "{" STAMP "}"},
        {"whole-time", "", "{}"},
        {"counted-time", "", "{}"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(zones); i++) {
        set_zone(zones[i]);
        CHECK(examples);
    }
}

static void a_timestamp_with_no_zone_is_local(void **state)
{
    static const struct example examples[] = {
        {"times", "timestamp=2026-01-01T12:00:00.5", "{'timestamp':'2026-01-01T17:00:00.5Z'}"},
        {"times", "timestamp=2026-07-01T12:00:00", "{'timestamp':'2026-07-01T16:00:00Z'}"},
    };
    (void)state;
    set_zone("EST5EDT,M3.2.0,M11.1.0");
    CHECK(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_keep_every_digit_and_leave_canonical),
        cmocka_unit_test(addresses_leave_canonical),
        cmocka_unit_test(other_types_leave_as_rfc_7951_has_them),
        cmocka_unit_test(times_follow_the_calendar_and_leave_in_utc_in_any_zone),
        cmocka_unit_test(a_timestamp_with_no_zone_is_local),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
