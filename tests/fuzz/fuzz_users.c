/* The users file. What is read of it is written, as `yev user` would, and reads back the same. */
#include "fuzz.h"

#include "access/users.h"
#include "base/text.h"

static bool rewrite(const char *text, struct buffer *out)
{
    struct users users = {0};
    bool is_read = users_parse(&users, text, "users") == 0;

    for (size_t i = 0; is_read && i < users.count; i++) {
        require_message(users.accounts[i].identity.name);
        require(users_find(&users, users.accounts[i].identity.name) == &users.accounts[i]);
    }
    require(is_read ? users_format(&users, out) == 0 : text_starts_with(yev_last_error(), "users"));
    users_free(&users);
    return is_read;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct buffer given = {0}, written = {0}, again = {0};

    buffer_append(&given, bytes, size);
    if (rewrite(buffer_text(&given), &written)) {
        require(rewrite(buffer_text(&written), &again) && buffers_equal(&written, &again));
    }
    buffer_free(&given);
    buffer_free(&written);
    buffer_free(&again);
    return 0;
}
