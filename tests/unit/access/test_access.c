#include "unit.h"

#include "access/access.h"
#include "hashes.h"

#include <semaphore.h>

#define ANN(rest) "{\"version\": 1, \"users\": {\"ann\": {\"hash\": \"" HASH_OF_RIGHT "\"" rest "}"

static const struct access_options options = {{"", "", ""}, "users.json"};

static void write_users(const char *text)
{
    assert_int_equal(file_replace("users.json", text, strlen(text)), 0);
}

static void post(void *semaphore)
{
    sem_post(semaphore);
}

static enum verdict admit(struct access *access, const char *user, const char *password,
                          struct pass *pass)
{
    sem_t reports;
    struct access_listener listener = {post, &reports};
    struct claim claim = {.user = user, .password = password};
    enum verdict verdict;

    sem_init(&reports, 0, 0);
    access_listen(access, &listener);
    while ((verdict = access_admit(access, &claim, pass)) == VERDICT_PENDING) {
        sem_wait(&reports);
    }
    access_unlisten(access, &listener);
    sem_destroy(&reports);
    return verdict;
}

TEST(only_a_user_with_its_password_is_admitted)
{
    struct access *access;
    struct pass pass;

    write_users(ANN("") "}, \"subjects\": {\"box\": {}}}");
    assert_int_equal(access_open(&options, &access), 0);
    assert_fails(admit(access, NULL, NULL, &pass), VERDICT_REFUSED, "are needed");
    assert_fails(admit(access, "ann", NULL, &pass), VERDICT_REFUSED, "is wrong");
    assert_fails(admit(access, "ann", "", &pass), VERDICT_REFUSED, "is wrong");
    assert_fails(admit(access, "bob", "right", &pass), VERDICT_REFUSED, "is wrong");
    assert_fails(admit(access, "CN=box", "right", &pass), VERDICT_REFUSED, "is wrong");
    assert_fails(admit(access, "CN=box", "", &pass), VERDICT_REFUSED, "is wrong");
    assert_int_equal(admit(access, "ann", "right", &pass), VERDICT_ADMITTED);
    assert_string_equal(pass.identity.name, "ann");
    access_close(access);
}

TEST(a_pass_lasts_while_its_account_is_unchanged)
{
    static const struct {
        const char *text;
        bool is_upheld;
    } cases[] = {
        {ANN("") "}, \"subjects\": {\"box\": {}}}", true},
        {"{\"version\": 1, \"us", true},
        {ANN(", \"sources\": [\"bgp\"]") "}}", false},
        {"{\"version\": 1}", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct access *access;
        struct pass pass;

        write_users(ANN("") "}}");
        assert_int_equal(access_open(&options, &access), 0);
        assert_int_equal(admit(access, "ann", "right", &pass), VERDICT_ADMITTED);
        write_users(cases[i].text);
        access_refresh(access);
        assert_int_equal(access_upholds(access, &pass), cases[i].is_upheld);
        access_close(access);
    }
}

TEST(a_missing_file_stops_the_start)
{
    struct access *access;
    assert_fails(access_open(&options, &access), YEV_EIO, "users.json");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(only_a_user_with_its_password_is_admitted),
        scratch_test(a_pass_lasts_while_its_account_is_unchanged),
        scratch_test(a_missing_file_stops_the_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
