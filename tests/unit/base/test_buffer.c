#include "unit.h"

#include "base/buffer.h"

TEST(an_empty_buffer_is_an_empty_string)
{
    struct buffer buffer = {0};

    buffer_consume(&buffer, 0);
    assert_string_equal(buffer_text(&buffer), "");
    buffer_append(&buffer, NULL, 0);
    assert_string_equal(buffer_text(&buffer), "");
    buffer_free(&buffer);
}

TEST(there_is_room_for_a_nul_at_every_length)
{
    for (int length = 1; length < 1100; length++) {
        struct buffer buffer = {0};

        buffer_printf(&buffer, "%*d", length, 7);
        assert_int_equal(strlen(buffer_text(&buffer)), length);
        assert_true(buffer.capacity > buffer.length);
        buffer_free(&buffer);
    }
}

TEST(consuming_keeps_the_rest)
{
    struct buffer buffer = {0};

    buffer_append_text(&buffer, "one ");
    buffer_append_string(&buffer, "two");
    buffer_append_byte(&buffer, '3');
    buffer_consume(&buffer, 4);
    assert_int_equal(buffer.length, 5);
    assert_memory_equal(buffer.data, "two\0003", 5);
    buffer_free(&buffer);
}

TEST(a_failure_lasts_until_the_buffer_is_cleared)
{
    struct buffer buffer = {0};

    buffer_append_text(&buffer, "start");
    assert_null(buffer_extend(&buffer, SIZE_MAX - 2));
    buffer_append_text(&buffer, "more");
    assert_fails(buffer_status(&buffer), YEV_ENOMEM, "out of memory");
    assert_string_equal(buffer_text(&buffer), "");

    buffer_clear(&buffer);
    buffer_append_text(&buffer, "again");
    assert_int_equal(buffer_status(&buffer), 0);
    assert_string_equal(buffer_text(&buffer), "again");
    buffer_free(&buffer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_empty_buffer_is_an_empty_string),
        cmocka_unit_test(there_is_room_for_a_nul_at_every_length),
        cmocka_unit_test(consuming_keeps_the_rest),
        cmocka_unit_test(a_failure_lasts_until_the_buffer_is_cleared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
