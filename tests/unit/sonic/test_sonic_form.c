#include "unit.h"

#include "sonic/event.h"
#include "sonic/form.h"

#define EPOCH "\"timestamp\":\"1970-01-01T00:00:01.000000Z\""

static void assert_form(struct buffer *bytes, const char *expected)
{
    struct record record = record_view(bytes->data, bytes->length);
    struct buffer text = {0};

    sonic_form_write(&record, SECOND_NS, &text);
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
    buffer_free(bytes);
}

static void assert_preserved(const char *data, const char *expected)
{
    struct sonic_envelope envelope = {span_of(data), .time_ns = SECOND_NS};
    struct sonic_event event;
    struct buffer record = {0};

    assert_true(sonic_event_read(&envelope, &event));
    sonic_event_preserve(&event, &record);
    sonic_event_free(&event);
    assert_true(record_is_sound(record.data, record.length));
    assert_form(&record, expected);
}

TEST(any_name_comes_back_as_it_was_given)
{
    static const char *const events[] = {
        "{\":\":{\"\":\"\"," EPOCH "}}",
        "{\"9 é:a:\\\"b\":{\"a/b[1]\":\"x\",\"a\\n\":\"y\"," EPOCH ",\"z\":\"\"}}",
        "{\"_.a.20:_.\":{\"_.b.zz.\":\"x\"," EPOCH "}}",
    };
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        assert_preserved(events[i], events[i]);
    }
}

TEST(a_nul_is_replaced_and_a_timestamp_is_added)
{
    assert_preserved("{\"a:b\":{\"c\":\"\\u0000x\\u0000\"}}",
                     "{\"a:b\":{\"c\":\"\xef\xbf\xbdx\xef\xbf\xbd\"," EPOCH "}}");
}

TEST(many_parameters_are_sorted_and_members_keep_their_order)
{
    struct buffer record = {0};

    record_begin(&record, "a", "b");
    for (int i = 2 * SONIC_FEW_PARAMS; i > 0; i--) {
        record_add(&record, FIELD_UINT | FIELD_IS_MEMBER, "z", i > 30 ? "2" : "1");
    }
    record_add(&record, FIELD_BOOLEAN, "c/d", "true");
    struct record view = record_view(record.data, record.length);
    assert_false(sonic_is_unchecked(&view));
    assert_form(&record, "{\"a:b\":{\"c/d\":\"true\"," EPOCH ",\"z\":\"2,2,1,1,1,1,1,1,1,1,1,1,"
                         "1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1\"}}");
}

TEST(what_is_not_one_object_of_strings_is_no_event)
{
    static const char *const texts[] = {
        "",
        "{}",
        "[]",
        "{\"a\":{}}",
        "{\"a:b\":[]}",
        "{\"a:b\":{},\"c:d\":{}}",
        "{\"a:b\":{\"c\":null}}",
        "{\"a:b\":{\"c\":\"\",\"c\":\"\"}}",
        "{\"a:\\u0000\":{}}",
    };
    struct sonic_event event;

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_false(sonic_event_read(&(struct sonic_envelope){span_of(texts[i])}, &event));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_name_comes_back_as_it_was_given),
        cmocka_unit_test(a_nul_is_replaced_and_a_timestamp_is_added),
        cmocka_unit_test(many_parameters_are_sorted_and_members_keep_their_order),
        cmocka_unit_test(what_is_not_one_object_of_strings_is_no_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
