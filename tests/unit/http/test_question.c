#include "unit.h"

#include "http/question.h"

static int read_member(const char *name, const char *json, struct question *question)
{
    json_t *params = json_loads(path_format("{\"%s\": %s}", name, json).text, 0, NULL);

    assert_non_null(params);
    int status = question_read(question, &(struct glossary){0}, params);
    json_decref(params);
    return status;
}

TEST(a_wait_is_nanoseconds_or_text_and_is_capped)
{
    static const struct {
        const char *json;
        int64_t ns;
    } cases[] = {
        {"5", 5},
        {"\"5\"", 5},
        {"2.5e9", 2500 * MILLISECOND_NS},
        {"-1", 0},
        {"\"-1\"", 0},
        {"null", 0},
        {"\"7ns\"", 7},
        {"\"1.5us\"", 1500},
        {"\"2\\u00b5s\"", 2000},
        {"\"0.25m\"", 15 * SECOND_NS},
        {"\"1s500ms\"", 1500 * MILLISECOND_NS},
        {"\"1m30s\"", QUESTION_WAIT_MOST_NS},
        {"9223372036854775807", QUESTION_WAIT_MOST_NS},
        {"\"99999999999999999999999\"", QUESTION_WAIT_MOST_NS},
    };
    struct question question;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(read_member("wait_time", cases[i].json, &question), 0);
        assert_int_equal(question.wait_ns, cases[i].ns);
    }
}

TEST(an_unclear_wait_is_refused)
{
    static const char *const cases[] = {"0.5",   "\"0.5\"",  "\"1m30\"", "\"5 \"", "\"s\"",
                                        "\"-\"", "\"5sec\"", "true",     "[]",     "\"1..2s\""};
    struct question question;

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(read_member("wait_time", cases[i], &question), YEV_EINVAL, "wait_time");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wait_is_nanoseconds_or_text_and_is_capped),
        cmocka_unit_test(an_unclear_wait_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
