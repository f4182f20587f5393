#include "check_span.h"

#include "logline.h"

static const struct {
    const char *text, *clock, *program, *message;
} rows[] = {
    {"", NULL, NULL, ""},
    {" link down", NULL, NULL, "link down"},
    {"bind: Failed to bind", NULL, NULL, "bind: Failed to bind"},
    {"sshd[7]: Invalid user", NULL, "sshd", "Invalid user"},
    {"<b>old</b>", NULL, NULL, "<b>old</b>"},
    {"Mar  4 08:15:02 leaf1 sshd[7]: a: b", "08:15:02", "sshd", "a: b"},
    {"Mar  4 08:15:02 fe80::1 kernel: [ 1.5] x", "08:15:02", "kernel", "[ 1.5] x"},
    {"<30>Mar  4 08:15:02 leaf1 postfix/smtpd[7]: x", "08:15:02", "postfix/smtpd", "x"},
    {"<30>Mar  4 08:15:02 bgpd[7]: x y: z", "08:15:02", "bgpd", "x y: z"},
    {"<30>monit: x", NULL, "monit", "x"},
    {"Mar  4 08:15:02.5 %ADJCHANGE: x", "08:15:02", NULL, "%ADJCHANGE: x"},
    {"Mar  4 08:15:02.5 SELECT operation result: x", "08:15:02", NULL,
     "SELECT operation result: x"},
    {"Mar  4 08:15:02.5 leaf1 INFO bgp#bgpd[62]: x", "08:15:02", "bgp#bgpd", "x"},
    {"2026 Mar  4 08:15:02.5 leaf1 ERR swss#orchagent: :- x", "08:15:02", "swss#orchagent", ":- x"},
    {"Mar  4 08:15:02.5 leaf1 INFO pmon#supervisord x", "08:15:02", "pmon#supervisord", "x"},
    {"<27>2026-03-04T08:15:02Z leaf1  20240531.1 ERR monit[7]: x", "08:15:02", "monit", "x"},
    {"bgpd.log.2.gz:Aug 17 02:39:21.2 leaf1 INFO bgpd[62]: x", "02:39:21", "bgpd", "x"},
    {"syslog:17:2026-03-04T08:15:02+01:00 leaf1 cron[7] x", "08:15:02", "cron", "x"},
    {"2026/12/21 10:05:29 BGP: [N9HHH-F8H1M] x", "10:05:29", "BGP", "[N9HHH-F8H1M] x"},
    {"2026/12/21 10:05:29.123 errors: ZEBRA: x", "10:05:29", "ZEBRA", "x"},
    {"2026-03-04 08:15:02,730 WARN exited: x", "08:15:02", NULL, "WARN exited: x"},
    {"<30>1 2026-03-04T08:15:02Z leaf1 bgpd 7 ID4 - [a] x", "08:15:02", "bgpd", "[a] x"},
    {"<30>1 - - - - - - \xef\xbb\xbfx", NULL, NULL, "x"},
    {"<30>1 - h app - - [a b=\"\\\"] \\]\"][c d=\"e\"] x", NULL, "app", "x"},
    {"<30>1 - h app - - [a b=\"unclosed] x", NULL, "app", "[a b=\"unclosed] x"},
    {"\xef\xbb\xbfMar  4 08:15:02 h a: message repeated 3 times: [ x y]", "08:15:02", "a", "x y"},
};

TEST(each_format_is_divided)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct log_line line;
        log_line_read(span_of(rows[i].text), &line);
        assert_span(line.message, rows[i].message);
        assert_span(line.program, rows[i].program);
        assert_span(line.time.clock, rows[i].clock);
    }
}

TEST(words_that_may_be_no_header_are_kept_too)
{
    struct log_line line;

    log_line_read(span_of("Mar  4 08:15:02.731190 Assertion failed: x"), &line);
    assert_span(line.undivided, "Assertion failed: x");
    log_line_read(span_of("Mar  4 08:15:02.731190 leaf1 sshd[7]: x"), &line);
    assert_span(line.undivided, NULL);
    log_line_read(span_of("Mar  4 08:15:02 leaf1 kernel: x"), &line);
    assert_span(line.undivided, NULL);
}

static bool is_ours(const char *text)
{
    struct log_line line;
    log_line_read(span_of(text), &line);
    return log_line_is_ours(&line);
}

TEST(our_own_lines_are_known)
{
    assert_true(is_ours("Mar  4 08:15:02 leaf1 libyev[7]: x"));
    assert_true(is_ours("Mar  4 08:15:02.5 leaf1 ERR bgp#libyev: x"));
    assert_true(is_ours("<28>1 - - yev-rsyslog - - - x"));
    assert_true(is_ours("yev-rsyslog: x"));
    assert_false(is_ours("Mar  4 08:15:02 leaf1 libyevil[7]: x"));
    assert_false(is_ours("Mar  4 08:15:02 leaf1 sshd[7]: libyev: x"));
}

/* Each copy has the exact size, so AddressSanitizer sees a read past its end. */
TEST(a_cut_or_damaged_line_is_read_within_its_bounds)
{
    static const char damage[] = " :[]\"\\<>-.0\xff";

    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        for (size_t length = 1; length <= strlen(rows[i].text); length++) {
            char *text = malloc(length);
            for (size_t trial = 0; text && trial < length * sizeof damage; trial++) {
                struct log_line line;
                memcpy(text, rows[i].text, length);
                text[trial % length] = damage[trial / length];
                log_line_read((struct span){text, length}, &line);
                assert_in_range(line.message.text - text, 0, length - line.message.length);
            }
            free(text);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_is_divided),
        cmocka_unit_test(words_that_may_be_no_header_are_kept_too),
        cmocka_unit_test(our_own_lines_are_known),
        cmocka_unit_test(a_cut_or_damaged_line_is_read_within_its_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
