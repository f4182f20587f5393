#include "unit.h"

#include "detector.h"
#include "record/json.h"

#include <glob.h>
#include <sys/mman.h>

/** Rules here are written with ' for ". */
static void open_text(struct detector *detector, const char *rules)
{
    int fd = memfd_create("rules", 0);
    for (const char *c = rules; *c; c++) {
        assert_int_equal(write(fd, *c == '\'' ? "\"" : c, 1), 1);
    }
    detector_open(detector, path_format("/proc/self/fd/%d", fd).text, "sonic-events-bgp");
    close(fd);
}

TEST(a_fault_names_its_rule_and_cause)
{
#define STATE "[{'tag': 'bgp-state', "
#define NAMED STATE "'regex': '(?<ip>.+) (?<status>.+)', "
    static const char *const rows[][2] = {
        {"", ":1:0: '[' or '{' expected"},
        {"[]", "holds 0 rules"},
        {"{'tag': 'bgp-state'}", "must be an array of rules"},
        {"{'version': 2, 'rules': []}", "\"version\" must be 1"},
        {"[\n{'regex': '\\d'}]", ":2:13: invalid escape"},
        {"[{'tag': 'a', 'tag': 'b'}]", "duplicate object key"},
        {"[7]", "rule 1 (no tag): must be an object"},
        {"[{'regex': 'a'}]", "\"tag\" must be a string"},
        {"[{'tag': 'bgp-stat', 'regex': 'a'}]", "bgp-state"},
        {STATE "'params': []}]", "rule 1 (bgp-state): \"regex\": is missing"},
        {STATE "'regex': ['a', 1]}]", "\"regex\": must be a string"},
        {STATE "'regex': '(a'}]", "missing closing parenthesis"},
        {STATE "'regex': '(a)(b)', 'params': ['ip']}]", "1 parameter for the 2 unnamed groups"},
        {STATE "'regex': 'a', 'params': ['ip']}]", "1 parameter for the 0 unnamed groups"},
        {STATE "'regex': '(a)', 'params': ['addr']}]", "addr"},
        {STATE "'regex': '(?<addr>a)'}]", "addr"},
        {STATE "'regex': '(a)', 'params': 'ip'}]", "\"params\": must be an array"},
        {STATE "'regex': '(a)', 'params': ['ip:ret ==']}]", "\"params\": ip: Lua:1:"},
        {NAMED "'params': ['ip:ret = 1', 'ip:ret = 2']}]", "is given Lua twice"},
        {NAMED "'constant': {}}]", "did you mean \"constants\"?"},
        {NAMED "'lower': ['vrf']}]", "no group captures \"vrf\"; the groups give: ip, status"},
        {NAMED "'map': {'status': {'Up': ''}}}]", "status: \"\" is not one of: up, down"},
        {NAMED "'map': {'status': {'Up': null}}}]", "status: Up: must be a string"},
        {NAMED "'map': {'status': 'up'}}]", "status: must be an object"},
        {NAMED "'lower': ['status'], 'map': {'status': {'Up': 'up'}}}]", "is never found"},
        {NAMED "'constants': {'status': 'up'}}]", "status is also captured"},
        {STATE "'regex': 'a', 'constants': {'status': 'on'}}]", "\"on\" is not one of"},
        {NAMED "'continue': 'yes'}]", "must be true or false"},
        {NAMED "'examples': [{'line': 'a'}]}]", "example 1: must be"},
        {NAMED "'examples': [{'line': 'a', 'event': {}}]}]", "example 1: no match"},
        {NAMED "'examples': [{'line': '::1 up', 'event': null}]}]", "should give no event"},
        {NAMED "'examples': [{'line': '::1 Up', 'event': null}]}]", "gives no valid event"},
        {NAMED "'examples': [{'line': '::1 up', 'event': {'ip': '::1', 'status': 'down'}}]}]",
         "not {\"ip\":\"::1\",\"status\":\"down\""},
        {NAMED "'examples': [{'line': '2026-01-01T00:00:00Z ::1 up', 'event': {'ip': '::1', "
               "'status': 'up', 'timestamp': '2026-01-01T00:00:01Z'}}]}]",
         "00:00:01Z"},
        {NAMED "'comment': ''}, {'tag': 'zebra-no-buff', 'regex': 'a b', "
               "'examples': [{'line': 'a b', 'event': {}}]}]",
         "rule 2 (zebra-no-buff): example 1: rule 1 (bgp-state) takes the line first"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct detector detector;
        open_text(&detector, rows[i][0]);
        assert_contains(yev_last_error(), rows[i][1]);
        assert_int_equal(detector.fault_count, 1);
        detector_close(&detector);
    }
}

TEST(captures_become_parameters)
{
#define TIMER "[{'tag': 'bgp-hold-timer', "
    static const char *const rows[][3] = {
        {TIMER "'regex': '(?<ifname>.+)', 'lower': ['ifname'], 'map': {'ifname': {'a': 7}}, "
               "'params': ['ifname:ret = arg + 1']}]",
         "A", "{\"ifname\":\"8\""},
        {TIMER "'regex': '(?<ifname>.+)', 'map': {'ifname': {'a': 'b'}}}]", "c",
         "{\"ifname\":\"c\""},
        {TIMER "'regex': '(?<ip>::1)|(?<ifname>eth0)'}]", "eth0", "{\"ifname\":\"eth0\""},
        {TIMER "'regex': 'a(b)?', 'params': ['ifname:ret = #arg']}]", "a", "{\"ifname\":\"0\""},
        {TIMER "'regex': 'a(b)?', 'params': ['ifname:ret = tonumber(arg)']}]", "a", "{\"timest"},
        {TIMER "'regex': 'a', 'program': '(?<ifname>.+)#'}]", "x#y[1]: a", "{\"ifname\":\"x\""},
        {TIMER "'regex': 'a', 'program': '(?<ifname>.+)#'}]", "a", "{\"timestamp\""},
        {TIMER "'regex': 'at (?<timestamp>.+)'}]", "Mar  4 08:15:02 h p: at 2001-01-01T00:00:00Z",
         "{\"timestamp\":\"2001-01-01T00:00:00Z\"}"},
        {TIMER "'regex': '<(?<ifname>.*)>'}]", "<\xc3\xa9\xff\x1b\xef\xbf\xbf>",
         "{\"ifname\":\"\xc3\xa9\xef\xbf\xbd\xef\xbf\xbd\xef\xbf\xbd\""},
        {"{'version': 1, 'rules': [{'tag': 'notification', 'regex': ['(.+)', ' (?<major_code>.)'], "
         "'params': ['ip'], 'constants': {'is_sent': true}, 'owner': 'lab'}]}",
         "::1 4", "{\"ip\":\"::1\",\"is_sent\":true,\"major_code\":4"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        struct detector detector;
        struct log_line line;
        struct buffer json = {0};

        open_text(&detector, rows[i][0]);
        assert_int_equal(detector.rule_count, 1);
        log_line_read(span_of(rows[i][1]), &line);
        assert_int_equal(rule_apply(detector.rules[0], &line, 0, &detector.event), VERDICT_EVENT);

        struct record record =
            record_view(detector.event.record.data, detector.event.record.length);
        record_params_to_json(&record, &json);
        if (!text_starts_with(buffer_text(&json), rows[i][2])) {
            fail_msg("%s does not start with %s", buffer_text(&json), rows[i][2]);
        }
        buffer_free(&json);
        detector_close(&detector);
    }
}

TEST(every_shipped_rule_has_examples_that_pass)
{
    glob_t files;

    assert_int_equal(glob(YEV_SOURCE_DIR "/rsyslog-plugin/detectors/*.reg", 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *name = basename(files.gl_pathv[i]);
        struct detector detector;

        detector_open(&detector, files.gl_pathv[i],
                      path_format("%.*s", (int)strcspn(name, "."), name).text);
        assert_int_equal(detector.fault_count, 0);
        for (size_t j = 0; j < detector.rule_count; j++) {
            const json_t *first = json_array_get(detector.rules[j]->examples, 0);
            assert_true(json_is_object(json_object_get(first, "event")));
        }
        detector_close(&detector);
    }
    globfree(&files);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_names_its_rule_and_cause),
        cmocka_unit_test(captures_become_parameters),
        cmocka_unit_test(every_shipped_rule_has_examples_that_pass),
    };
    setenv("YEV_RUN_DIR", "/nonexistent", true);
    setenv("YEV_YANG_PATH", YEV_SOURCE_DIR "/yang", true);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
