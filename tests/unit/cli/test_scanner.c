#include "unit.h"

#include "base/settings.h"
#include "cli/scanner.h"
#include "record/record.h"

#include <inttypes.h>

/** Text that arrives in pieces. Once it runs out, `status` comes back if it is set. */
struct feed {
    const char *text;
    size_t left, piece;
    int status;
};

static int read_feed(void *context, struct buffer *text, bool *ended)
{
    struct feed *feed = context;
    size_t count = feed->piece < feed->left ? feed->piece : feed->left;

    if (count == 0 && feed->status != 0) {
        return fail(feed->status, "the feed broke");
    }
    buffer_append(text, feed->text, count);
    feed->text += count;
    feed->left -= count;
    *ended = count == 0;
    return 0;
}

/** Append "LINE source:tag name=value…;" for each event, and "LINE!;" for each bad one. */
static void transcribe(struct feed feed, struct buffer *out)
{
    struct scanner scanner = {.lexer = {.read = read_feed, .context = &feed}};
    struct scanned_event event;

    for (int status; (status = scanner_next(&scanner, &event)) != SCANNER_END;) {
        buffer_printf(out, "%" PRIu64, scanner.line);
        if (status == 0) {
            buffer_printf(out, " %s:%s", event.source, event.tag);
            for (size_t i = 0; i < event.count; i++) {
                buffer_printf(out, " %s=%s", event.params[i].name, event.params[i].value);
            }
        } else {
            assert_int_equal(status, YEV_EINVAL);
            buffer_append_byte(out, '!');
        }
        buffer_append_byte(out, ';');
    }
    scanner_free(&scanner);
}

/** However the text is cut into pieces, it reads the same. */
static void assert_scans(const char *text, size_t length, const char *expected)
{
    const size_t pieces[] = {length > 4096 ? 4099 : 1, length > 4096 ? 32768 : 7, SIZE_MAX};

    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        struct buffer seen = {0};
        transcribe((struct feed){text, length, pieces[i], 0}, &seen);
        assert_string_equal(buffer_text(&seen), expected);
        buffer_free(&seen);
    }
}

/** The cases have ' for ", to be readable. */
static const char *quoted(const char *text)
{
    static char changed[512];

    snprintf(changed, sizeof changed, "%s", text);
    for (char *at = changed; (at = strchr(at, '\''));) {
        *at = '"';
    }
    return changed;
}

static void assert_cases(const char *const (*cases)[2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_scans(quoted(cases[i][0]), strlen(cases[i][0]), cases[i][1]);
    }
}

TEST(events_come_in_lines_in_a_row_or_in_arrays)
{
    static const char *const cases[][2] = {
        {"", ""},
        {" \n[ ]\n", ""},
        {"{'s:a':{}}\n\n{'s:b':{}}", "1 s:a;3 s:b;"},
        {"{'s:a':{}}\r\n\r\n{'s:b':{}}\r{'s:c':{}}\r\n", "1 s:a;3 s:b;4 s:c;"},
        {"{'s:a':{}}{'s:b':{}} {'s:c':{}}", "1 s:a;1 s:b;1 s:c;"},
        {"{\n 's:a' : {\n  'x' : 1\n }\n}\n{\n 's:b': {}\n}", "1 s:a x=1;6 s:b;"},
        {"[{'s:a':{}},\n {'s:b':{}},\n]\n[{'s:c':{}}]", "1 s:a;2 s:b;4 s:c;"},
        {"{'s:a':{}}\n\xef\xbb\xbf{'s:b':{}}", "1 s:a;2 s:b;"},
        {"{'cursor':'01','missed':0,'event':{'s:a':{'x':1}}}", "1 s:a x=1;"},
        {"{'event':{'s:a':{'x':1}},'missed':[null,{'y':null}]}", "1 s:a x=1;"},
    };
    assert_cases(cases, COUNT_OF(cases));
}

TEST(values_become_parameters_just_as_written)
{
    static const char *const cases[][2] = {
        {"{'s:t':{'a':18446744073709551615,'b':-0.10,'c':1E+400}}",
         "1 s:t a=18446744073709551615 b=-0.10 c=1E+400;"},
        {"{'s:t':{'a':true,'b':false,'c':'','d':[null]}}", "1 s:t a=true b=false c= d=;"},
        {"{'s:t':{'a':1,'a':2,'b':[3,'4'],'c':[]}}", "1 s:t a=1 a=2 b=3 b=4;"},
        {"{'s:t':{'a':{'b':{'c':1},'d':2},'e':3}}", "1 s:t a/b/c=1 a/d=2 e=3;"},
        {"{'s:t':{'a':[{'b':1},{'b':2,'c':[{'d':3}]}]}}", "1 s:t a[1]/b=1 a[2]/b=2 a[2]/c[1]/d=3;"},
        {"{'s:t':{'a':'\\'\\\\\\/\\b\\f\\n\\r\\t'}}", "1 s:t a=\"\\/\b\f\n\r\t;"},
        {"{'s:t':{'\\u0061':'\\u00e9\\u20AC\\ud83d\\ude00é'}}", "1 s:t a=é€😀é;"},
        {"{'s:t':{'a':'\xff'}}", "1 s:t a=\xff;"},
    };
    assert_cases(cases, COUNT_OF(cases));
}

TEST(a_bad_event_is_told_by_its_cause)
{
    static const char *const cases[][2] = {
        {"{'s:t':{'a':{'b':'x\\u0000'}}}", "s:t: a/b: holds \\u0000"},
        {"{'s:t':{'a\\u0000':1}}", "s:t: a: holds \\u0000"},
        {"{'s:t':{'a':'\\ud83d'}}", "s:t: a: holds half of a surrogate pair"},
        {"{'s:t':{'a':'\\ud83d\\u0041'}}", "s:t: a: holds half of a surrogate pair"},
        {"{'s:t':{'a':'\\ude00'}}", "s:t: a: holds half of a surrogate pair"},
        {"{'s:t':{'a':'\t'}}", "s:t: a: holds a control character"},
        {"{'s:t':{'a':null,'b':[[]]}}", "s:t: a: is null"},
        {"{'s:t':{'a':[1,null]}}", "s:t: a: is null"},
        {"{'s:t':{'a':[null,1]}}", "s:t: a: has null among its values"},
        {"{'s:t':{'a':[[1]]}}", "s:t: a: is an array of arrays"},
        {"{'s:t':5}", "s:t: its parameters must be an object"},
        {"{'s:t':{},'s:u':{}}", "s:u: is a second event"},
        {"{'s:t':{},'timestamp':1}", "\"timestamp\" names no event"},
        {"{'event':{'event':{'s:t':{}}}}", "\"event\" names no event"},
        {"{}", "an empty object is no event"},
        {"{'s:t':{'a':01}}", "expected `,` or `}` at line 1, column 14, not `1"},
        {"{'s:t':{\n 'a':1,\n}}", "expected a name in double quotes at line 3, column 1"},
        {"{'s:t':{'a':1.}}", "expected a digit"},
        {"{'s:t':{'a':NaN}}", "expected a value"},
        {"{'s:t':{'a' 1}}", "expected `:`"},
        {"{'s:t':{'a':'C:\\dir'}}", "expected an escape"},
        {"{'s:t':{'a':'\\u12'}}", "expected four hexadecimal digits"},
        {"{'s:t':{'a':'x\n", "expected a closing quote at line 1, column 15, not the end of"},
        {"{'s:t':{", "but the text ends"},
        {"]", "expected {\"source:tag\""},
        {"[{'s:a':x},{'s:b':{}}]", "any other event on its line is skipped"},
        {"[", "the text ends before the array of events does"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_scans(quoted(cases[i][0]), strlen(cases[i][0]), "1!;");
        assert_contains(yev_last_error(), cases[i][1]);
    }
    assert_scans(BYTES("{\"s:t\":{\"a\":\"x\0y\"}}\n\0\n{\"s:t\":{}}"), "1!;2!;3 s:t;");
}

TEST(good_events_follow_a_bad_one)
{
    static const char *const cases[][2] = {
        {"[{'s:a':{'x':null}},{'s:b':{}}]", "1!;1 s:b;"},
        {"oops\nmore oops\n{'s:b':{}}", "1!;2!;3 s:b;"},
        {"{'s:a':{'x':1\n{'s:b':{}}", "1!;2 s:b;"},
        {"{'s:a':{'x':[\n{'s:b':{}}\n{'s:c':{}}", "1!;2 s:b;3 s:c;"},
        {"{'s:a':\n{'s:b':{}}\n", "1!;2 s:b;"},
        {"{'s:a':{'x'\n  { 's:b':{}}\n", "1!;2 s:b;"},
        {"oops\n {'cursor':'1','event':{'s:b':{}}}", "1!;2 s:b;"},
        {"{'s:a':{}}}\n{'s:b':{}}", "1 s:a;1!;2 s:b;"},
        {"{\n 's:a': {\n  'x': oops,\n  'y': [\n   {'z': 1}\n  ]\n }\n}\n{\n 's:b': {}\n}",
         "1!;9 s:b;"},
        {"[\n  {\n    's:a': {x}\n  },\n  {\n    's:b': {}\n  }\n]", "2!;5 s:b;"},
        {"[{\n  's:a': {x}\n}, {\n  's:b': {}\n}]", "1!;3 s:b;"},
        {"[\n {'s:a':{}},\n {'s:b':{x}}\n]", "2 s:a;3!;"},
        {"{'s:a':{'x':'said {'s:forged':{}}'}}\n{'s:b':{}}", "1!;2 s:b;"},
    };
    assert_cases(cases, COUNT_OF(cases));
}

static void repeat(struct buffer *out, const char *text, size_t times)
{
    while (times-- > 0) {
        buffer_append_text(out, text);
    }
}

TEST(depth_and_size_have_limits)
{
    static const struct {
        const char *open, *middle, *close;
        size_t times;
        const char *message;
    } cases[] = {
        {"{\"a\":", "1", "}", FIELD_MOST_DEPTH, "nested deeper than the limit of 16"},
        {"[", "", "]", 100000, "nested deeper than the limit of 16"},
        {"11111111", "", "", EVENT_BYTES_MOST / 8, "s:a: a: makes the event longer"},
        {"        ", "1", "", LEXER_MOST_BYTES / 8 + 8192, "longer than the limit of 4194304"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct buffer text = {0};
        struct buffer seen = {0};

        buffer_append_text(&text, "{\"s:a\":{\"a\":");
        repeat(&text, cases[i].open, cases[i].times);
        buffer_append_text(&text, cases[i].middle);
        repeat(&text, cases[i].close, cases[i].times);
        buffer_append_text(&text, "}}\n{\"s:b\":{}}");
        transcribe((struct feed){text.data, text.length, 32768, 0}, &seen);
        assert_string_equal(buffer_text(&seen), "1!;2 s:b;");
        assert_contains(yev_last_error(), cases[i].message);
        buffer_free(&text);
        buffer_free(&seen);
    }
}

TEST(a_long_file_is_read_in_little_memory)
{
    struct buffer text = {0};
    struct scanned_event event;
    size_t count = 0;

    repeat(&text, "{\"s:t\":{\"a\":1}},", 100000);
    struct feed feed = {text.data, text.length, 1000, 0};
    struct scanner scanner = {.lexer = {.read = read_feed, .context = &feed}};
    while (scanner_next(&scanner, &event) == 0) {
        count++;
    }
    assert_int_equal(count, 100000);
    assert_in_range(scanner.lexer.text.capacity, 1000, 2048);
    scanner_free(&scanner);
    buffer_free(&text);
}

TEST(an_event_comes_out_before_more_is_read_and_a_failed_read_is_told)
{
    static const char *const texts[] = {"{\"s:t\":{}}", "{\"s:t\":{}} {\"s:"};

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct feed feed = {texts[i], strlen(texts[i]), SIZE_MAX, YEV_EIO};
        struct scanner scanner = {.lexer = {.read = read_feed, .context = &feed}};
        struct scanned_event event;

        assert_int_equal(scanner_next(&scanner, &event), 0);
        assert_int_equal(scanner.lexer.status, 0);
        assert_fails(scanner_next(&scanner, &event), YEV_EIO, "the feed broke");
        scanner_free(&scanner);
    }
}

TEST(damage_to_one_line_never_costs_the_next)
{
    static const char line[] =
        "{\"s:t\":{\"a\":[{\"b\":-1.5e3},{\"c\":[null]}],\"d\":\"\\u00e9\\n\"}}";
    static const char noise[] = "{}[]\",:\\ 0utn\xef";
    uint64_t seed = 1;

    for (int round = 0; round < 20000; round++) {
        struct buffer text = {0};
        struct buffer seen = {0};

        buffer_append(&text, line, 1 + chance_below(&seed, sizeof line - 1));
        for (uint64_t edits = chance_below(&seed, 4); edits > 0; edits--) {
            text.data[chance_below(&seed, text.length)] = noise[chance_below(&seed, sizeof noise)];
        }
        buffer_append_text(&text, "\n{\"s:next\":{\"x\":1}}\n");
        transcribe((struct feed){text.data, text.length, 1 + chance_below(&seed, 40), 0}, &seen);
        assert_contains(buffer_text(&seen), "2 s:next x=1;");
        buffer_free(&text);
        buffer_free(&seen);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(events_come_in_lines_in_a_row_or_in_arrays),
        cmocka_unit_test(values_become_parameters_just_as_written),
        cmocka_unit_test(a_bad_event_is_told_by_its_cause),
        cmocka_unit_test(good_events_follow_a_bad_one),
        cmocka_unit_test(depth_and_size_have_limits),
        cmocka_unit_test(a_long_file_is_read_in_little_memory),
        cmocka_unit_test(an_event_comes_out_before_more_is_read_and_a_failed_read_is_told),
        cmocka_unit_test(damage_to_one_line_never_costs_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
