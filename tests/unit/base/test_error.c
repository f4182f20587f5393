#include "unit.h"

#include "base/text.h"

#include <errno.h>

TEST(a_message_gathers_its_places)
{
    assert_int_equal(fail(YEV_EINVAL, "%d is odd", 3), YEV_EINVAL);
    assert_int_equal(fail_at(YEV_EIO, "file:%d", 14), YEV_EIO);
    error_set("%s, it says", yev_last_error());
    assert_string_equal(yev_last_error(), "file:14: 3 is odd, it says");
}

TEST(errno_is_told_and_kept)
{
    errno = ENOSPC;
    assert_int_equal(fail_errno("cannot write"), YEV_EIO);
    assert_int_equal(errno, ENOSPC);
    assert_string_equal(yev_last_error(), "cannot write: No space left on device");
}

TEST(a_message_is_one_printable_line_escaped_once)
{
    error_set("%s", "a\n\x1b[2J\xff");
    error_prefix("here");
    assert_string_equal(yev_last_error(), "here: a\\x0a\\x1b[2J\\xff");
}

TEST(a_long_message_is_cut_and_is_still_utf8)
{
    for (int padding = ERROR_MAX_BYTES - 8; padding < ERROR_MAX_BYTES + 2; padding++) {
        error_set("%*s€€€€", padding, "");
        size_t length = strlen(yev_last_error());
        assert_in_range(length, ERROR_MAX_BYTES - 8, ERROR_MAX_BYTES - 1);
        assert_int_equal(utf8_valid_length(yev_last_error(), length), length);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_message_gathers_its_places),
        cmocka_unit_test(errno_is_told_and_kept),
        cmocka_unit_test(a_message_is_one_printable_line_escaped_once),
        cmocka_unit_test(a_long_message_is_cut_and_is_still_utf8),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
