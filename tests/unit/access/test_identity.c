#include "unit.h"

#include "access/identity.h"
#include "record/notice.h"

static struct identity limited_to(const char *source, const char *other)
{
    struct identity identity = {"ann"};

    assert_int_equal(rights_add_source(&identity.rights, source), 0);
    assert_int_equal(rights_add_source(&identity.rights, other ? other : source), 0);
    return identity;
}

static bool sees(const struct identity *identity, const char *source, const char *tag,
                 const char *about)
{
    struct buffer bytes = {0};

    record_begin(&bytes, source, tag);
    if (about) {
        record_add(&bytes, FIELD_STRING, "source", about);
    }
    struct record record = record_view(bytes.data, bytes.length);
    bool is_seen = identity_may_see(identity, &record);
    buffer_free(&bytes);
    return is_seen;
}

TEST(a_limit_covers_what_notices_tell_of)
{
    static const struct {
        const char *source, *tag, *about;
        bool plainly, with_notices;
    } cases[] = {
        {"bgp", "state", NULL, true, true},
        {"bgp2", "state", NULL, false, false},
        {"bg", "state", NULL, false, false},
        {"host", "disk", "bgp", false, false},
        {NOTICE_SOURCE, "invalid-event", "bgp", true, true},
        {NOTICE_SOURCE, "invalid-event", "host", false, false},
        {NOTICE_SOURCE, "cache-state", NULL, false, true},
        {NOTICE_SOURCE, "missed", NULL, false, false},
    };
    struct identity plain = limited_to("bgp", NULL);
    struct identity noticing = limited_to("bgp", NOTICE_SOURCE);

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(sees(NULL, cases[i].source, cases[i].tag, cases[i].about));
        assert_int_equal(sees(&plain, cases[i].source, cases[i].tag, cases[i].about),
                         cases[i].plainly);
        assert_int_equal(sees(&noticing, cases[i].source, cases[i].tag, cases[i].about),
                         cases[i].with_notices);
    }
}

TEST(a_redacted_loss_keeps_its_count)
{
    struct buffer whole = {0};
    struct buffer redacted = {0};
    struct buffer expected = {0};

    notice_missed(&whole, &(struct loss){7, LOSS_OUTBOX_FULL, false, "bgpd"}, 1);
    notice_missed(&expected, &(struct loss){7, LOSS_OUTBOX_FULL}, 1);
    struct record record = record_view(whole.data, whole.length);
    struct identity identity = limited_to("bgp", NULL);
    assert_true(identity_redact(NULL, &record, &redacted));
    assert_ptr_equal(record.source, whole.data);
    assert_true(identity_redact(&identity, &record, &redacted));
    assert_ptr_equal(record.source, redacted.data);
    assert_int_equal(redacted.length, expected.length);
    assert_memory_equal(redacted.data, expected.data, expected.length);
    buffer_free(&whole);
    buffer_free(&redacted);
    buffer_free(&expected);
}

TEST(two_limits_leave_what_both_allow)
{
    struct identity one = limited_to("a", "b");
    struct identity other = limited_to("b", "c");
    struct identity free = {"bob", {.is_monitor = true}};

    rights_narrow(&one.rights, &free.rights);
    assert_true(identity_may_name(&one, "a"));
    rights_narrow(&one.rights, &other.rights);
    assert_memory_equal(one.rights.sources, "b\0", 3);
    rights_narrow(&free.rights, &other.rights);
    assert_false(identity_may_name(&free, "a"));
    assert_false(identity_may_count(&free));
}

TEST(too_many_sources_are_refused)
{
    struct rights rights = {0};
    int status = 0;
    int count = 0;

    while (status == 0) {
        status = rights_add_source(&rights, path_format("source-%d", count++).text);
    }
    assert_fails(status, YEV_EINVAL, "2048 bytes");
    assert_in_range(count, 150, 250);
    assert_fails(rights_add_source(&rights, ""), YEV_EINVAL, "not a source's name");
}

TEST(a_receiver_is_shown_to_its_owner_and_to_monitors)
{
    struct identity ann = {"ann"};
    struct identity an = {"an"};
    struct identity monitor = {"eye", {.is_monitor = true}};
    char kept[12];

    assert_int_equal(identity_own_receiver(NULL, "a/b", kept, sizeof kept), 0);
    assert_string_equal(kept, "a/b");
    assert_fails(identity_own_receiver(&ann, "12345678", kept, sizeof kept), YEV_EINVAL, "most 7");
    assert_int_equal(identity_own_receiver(&ann, "an/main", kept, sizeof kept), 0);
    assert_string_equal(identity_show_receiver(&ann, kept), "an/main");
    assert_null(identity_show_receiver(&an, kept));
    assert_string_equal(identity_show_receiver(&monitor, kept), "ann/an/main");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_limit_covers_what_notices_tell_of),
        cmocka_unit_test(a_redacted_loss_keeps_its_count),
        cmocka_unit_test(two_limits_leave_what_both_allow),
        cmocka_unit_test(too_many_sources_are_refused),
        cmocka_unit_test(a_receiver_is_shown_to_its_owner_and_to_monitors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
