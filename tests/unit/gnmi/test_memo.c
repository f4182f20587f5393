#include "unit.h"

#include "gnmi/memo.h"

struct member {
    struct style style;
    struct memo_circle *circle;
};

static struct buffer event, wanted, got;

static struct member join(struct memo *memo, Gnmi__Encoding encoding, const char *target)
{
    struct member member;

    assert_int_equal(style_init(&member.style, encoding, target, ""), 0);
    member.circle = memo_join(memo, &member.style);
    return member;
}

static void leave(struct member *member)
{
    memo_leave(member->circle);
    style_free(&member->style);
}

/** Give the memo event @p number with the text @p given. @return Whether it comes as @p text. */
static bool comes_as(const struct member *member, uint64_t number, const char *given,
                     const char *text)
{
    int64_t stamp = 2 * (int64_t)number;

    buffer_clear(&wanted);
    buffer_clear(&got);
    record_begin(&event, "source", "tag");
    record_add(&event, FIELD_STRING, "text", text);
    struct record record = record_view(event.data, event.length);
    encode_event(&wanted, &member->style, stamp, &record, 0);

    record_begin(&event, "source", "tag");
    record_add(&event, FIELD_STRING, "text", given);
    record = record_view(event.data, event.length);
    memo_encode(member->circle, &got, &member->style, stamp, number, &record);
    return got.length == wanted.length && memcmp(got.data, wanted.data, got.length) == 0;
}

TEST(an_event_is_encoded_once_for_each_style)
{
    struct memo *memo = memo_open();
    struct member members[] = {
        join(memo, GNMI__ENCODING__JSON, ""),   join(memo, GNMI__ENCODING__JSON, ""),
        join(memo, GNMI__ENCODING__PROTO, ""),  join(memo, GNMI__ENCODING__PROTO, ""),
        join(memo, GNMI__ENCODING__JSON, "sw"), join(memo, GNMI__ENCODING__JSON, "sw"),
    };

    /* The second of each pair is given other text, which shows if it is read. */
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        for (uint64_t number = 1; number <= 1000; number++) {
            assert_true(comes_as(&members[i], number, i % 2 ? "unread" : "first", "first"));
        }
    }
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        leave(&members[i]);
    }
    memo_close(memo);
}

TEST(a_subscription_that_is_alone_keeps_nothing)
{
    struct memo *memo = memo_open();
    struct member alone = join(memo, GNMI__ENCODING__JSON, "");

    assert_true(comes_as(&alone, 1, "first", "first"));
    assert_true(comes_as(&alone, 1, "second", "second"));
    leave(&alone);
    memo_close(memo);
}

static bool comes_right(const struct member *member, uint64_t number)
{
    static char text[1000];
    size_t length = number * 7919 % sizeof text;

    memset(text, 'a' + (int)(number % 26), length);
    text[length] = '\0';
    return comes_as(member, number, text, text);
}

TEST(what_has_been_overwritten_is_encoded_anew)
{
    struct memo *memo = memo_open();
    struct member ahead = join(memo, GNMI__ENCODING__JSON, "");
    struct member behind = join(memo, GNMI__ENCODING__JSON, "");

    /* The distance grows through the store's size and then the table's. */
    for (uint64_t number = 2; number < 50000; number++) {
        assert_true(comes_right(&ahead, number));
        assert_true(comes_right(&behind, number / 2));
    }
    leave(&ahead);
    leave(&behind);
    memo_close(memo);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_event_is_encoded_once_for_each_style),
        cmocka_unit_test(a_subscription_that_is_alone_keeps_nothing),
        cmocka_unit_test(what_has_been_overwritten_is_encoded_anew),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
