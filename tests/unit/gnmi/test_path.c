#include "unit.h"

#include "gnmi/path.h"

TEST(text_is_split_into_steps_and_keys)
{
    struct steps steps = {0};

    assert_int_equal(steps_add_text(&steps, "/a//b[k=x/y=[\\]\\\\][e=]/"), 0);
    assert_int_equal(steps.count, 2);
    assert_string_equal(steps.at[0].name, "a");
    assert_int_equal(steps.at[0].key_count, 0);
    assert_string_equal(steps.at[1].name, "b");
    assert_int_equal(steps.at[1].key_count, 2);
    assert_string_equal(steps.at[1].keys[0].value, "x/y=[]\\");
    assert_string_equal(steps.at[1].keys[1].name, "e");
    assert_string_equal(steps.at[1].keys[1].value, "");
}

TEST(a_malformed_key_is_refused)
{
    static const char *const texts[] = {"a[", "a[k", "a[k]", "a[k=v", "a[k=v\\]", "a[k=v]b"};

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_fails(steps_add_text(&(struct steps){0}, texts[i]), YEV_EINVAL, "[name=value]");
    }
}

TEST(each_limit_holds_across_the_parts_of_a_path)
{
    static char long_name[PATH_MOST_TEXT_BYTES / 3];
    const struct {
        const char *part;
        int times;
        const char *message;
    } cases[] = {
        {"a", PATH_MOST_STEPS, "elements"},
        {"a[b=][c=][d=][e=]", PATH_MOST_KEYS / 4, "keys"},
        {memset(long_name, 'x', sizeof long_name - 1), 3, "bytes"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct steps steps = {0};
        for (int time = 0; time < cases[i].times; time++) {
            assert_int_equal(steps_add_text(&steps, cases[i].part), 0);
        }
        assert_fails(steps_add_text(&steps, cases[i].part), YEV_EINVAL, cases[i].message);
    }
}

TEST(no_text_takes_more_room_than_was_checked_for)
{
    uint64_t seed = 1;

    for (int turn = 0; turn < 20000; turn++) {
        struct steps steps = {0};
        char text[16] = {0};
        for (size_t i = chance_below(&seed, sizeof text); i-- > 0;) {
            text[i] = "a/[=]\\"[chance_below(&seed, 6)];
        }
        (void)steps_add_text(&steps, text);
        assert_in_range(steps.text_length, 0, strlen(text) + 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_is_split_into_steps_and_keys),
        cmocka_unit_test(a_malformed_key_is_refused),
        cmocka_unit_test(each_limit_holds_across_the_parts_of_a_path),
        cmocka_unit_test(no_text_takes_more_room_than_was_checked_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
