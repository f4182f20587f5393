#include "unit.h"

#include "access/users.h"
#include "hashes.h"

#define FILE_WITH(members) "{\"version\": 1, " members "}"
#define ANN_WITH(members) FILE_WITH("\"users\": {\"ann\": {" members "}}")
#define HASH_MEMBER "\"hash\": \"" HASH_OF_RIGHT "\""

TEST(a_file_reads_back_as_it_was_written)
{
    struct users users = {0};
    struct users again = {0};
    struct buffer text = {0};
    struct account account;

    assert_int_equal(account_for_user(&account, "ann@example.net"), 0);
    assert_int_equal(account_set_password(&account, "two words"), 0);
    assert_int_equal(rights_add_source(&account.identity.rights, "bgp"), 0);
    assert_int_equal(users_put(&users, &account), 0);
    assert_int_equal(account_for_subject(&account, "spiffe://zürich/100%2F"), 0);
    assert_null(strchr(account.identity.name, '/'));
    account.identity.rights = (struct rights){.is_limited = true, .is_monitor = true};
    assert_int_equal(users_put(&users, &account), 0);

    assert_int_equal(users_format(&users, &text), 0);
    assert_int_equal(users_parse(&again, buffer_text(&text), "f"), 0);
    assert_int_equal(again.count, 2);
    assert_memory_equal(again.accounts, users.accounts, 2 * sizeof account);
    assert_true(hash_matches(again.accounts[0].hash, "two words"));
    assert_false(hash_matches(again.accounts[0].hash, "two word"));
    assert_false(hash_matches(again.accounts[1].hash, ""));

    users_remove(&again, &again.accounts[0]);
    assert_ptr_equal(users_find(&again, account.identity.name), &again.accounts[0]);
    assert_null(users_find(&again, "ann@example.net"));
    users_free(&users);
    users_free(&again);
    buffer_free(&text);
}

TEST(a_doubtful_file_is_refused_by_its_cause)
{
    static const struct {
        const char *text, *message;
        int status;
    } cases[] = {
        {"ann:" HASH_OF_RIGHT, "f:1: ", YEV_EINVAL},
        {"{\"\xfc\": 1}", "f:1: it is not UTF-8", YEV_EINVAL},
        {"[]", "lacks \"version\"", YEV_EINVAL},
        {"{\"version\": 2}", "from a newer yev", YEV_EVERSION},
        {FILE_WITH("\"user\": {}"), "\"user\" is not one of", YEV_EINVAL},
        {FILE_WITH("\"users\": []"), "\"users\" is not one of the objects", YEV_EINVAL},
        {FILE_WITH("\"users\": {\"a/b\": {}}"), "not a user's name", YEV_EINVAL},
        {FILE_WITH("\"users\": {\"CN=a\": {}}"), "not a user's name", YEV_EINVAL},
        {FILE_WITH("\"subjects\": {\"a\": []}"), "not an object", YEV_EINVAL},
        {FILE_WITH("\"subjects\": {\"a\\n\": {}}"), "not a common name", YEV_EINVAL},
        {FILE_WITH("\"subjects\": {\"a\": {}, \"a\": {}}"), "duplicate", YEV_EINVAL},
        {ANN_WITH(""), "f: user \"ann\": it has no \"hash\"", YEV_EINVAL},
        {ANN_WITH("\"hash\": \"secret\""), "sound method", YEV_EINVAL},
        {ANN_WITH("\"hash\": \"$6$pepper$\""), "sound method", YEV_EINVAL},
        {ANN_WITH("\"hash\": \"$1$pepper$AAAAAAAAAAAAAAAAAAAAAA\""), "sound method", YEV_EINVAL},
        {ANN_WITH(HASH_MEMBER ", \"source\": [\"a\"]"), "\"source\" is not one of", YEV_EINVAL},
        {ANN_WITH(HASH_MEMBER ", \"sources\": \"a\""), "not an array", YEV_EINVAL},
        {ANN_WITH(HASH_MEMBER ", \"sources\": [\"*\"]"), "not a source's name", YEV_EINVAL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct users users = {0};
        assert_fails(users_parse(&users, cases[i].text, "f"), cases[i].status, cases[i].message);
        assert_null(strstr(yev_last_error(), "pepper"));
        users_free(&users);
    }
}

TEST(a_password_that_grpc_cannot_carry_is_refused)
{
    struct account account;

    assert_fails(account_set_password(&account, ""), YEV_EINVAL, "printable ASCII");
    assert_fails(account_set_password(&account, "grüezi"), YEV_EINVAL, "printable ASCII");
    assert_fails(account_set_password(&account, path_format("%257s", "").text), YEV_EINVAL, "256");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_reads_back_as_it_was_written),
        cmocka_unit_test(a_doubtful_file_is_refused_by_its_cause),
        cmocka_unit_test(a_password_that_grpc_cannot_carry_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
