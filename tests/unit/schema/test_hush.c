#include "support.h"

#include "base/thread.h"

#include <libyang/libyang.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>

static atomic_int host_messages;

static void count_message(LY_LOG_LEVEL level, const char *message, const char *path)
{
    (void)level, (void)message, (void)path;
    host_messages++;
}

/** Refusals in which libyang logs, some after it has dropped the thread's own options. */
struct provocation {
    struct source *flat, *tree;
    size_t wrong;
};

static void provoke(struct provocation *provocation, size_t round)
{
    char number[24];
    char path[64];
    snprintf(number, sizeof number, "%zu", round);
    snprintf(path, sizeof path, "/test-flat:lost%zu", round);

    const event_param_t route[] = {{"origin/protocol", "bgp"},
                                   {"hop[1]/via", "a"},
                                   {"hop[1]/port", "1"},
                                   {"hop[1]/weight", "true"},
                                   {"best", number}};
    const event_param_t words[] = {{"port", number}, {"target", path}, {"medium", number}};
    struct buffer record = {0};

    int status = round % 10 == 0 ? plan_encode(source_plan(provocation->tree, "route"), route,
                                               COUNT_OF(route), NOW_NS, EVENT_BYTES, &record)
                                 : plan_encode(source_plan(provocation->flat, "words"),
                                               &words[round % 3], 1, NOW_NS, EVENT_BYTES, &record);
    provocation->wrong += status != YEV_EINVAL || !strstr(yev_last_error(), number);
    buffer_free(&record);
}

static struct provocation open_provocation(void)
{
    return (struct provocation){open_source(TEST_MODELS, "test-flat"),
                                open_source(TEST_MODELS, "test-tree"), 0};
}

static void close_provocation(const struct provocation *provocation)
{
    source_close(provocation->flat);
    source_close(provocation->tree);
    assert_int_equal(provocation->wrong, 0);
}

static void *provoke_awhile(void *provocation)
{
    for (size_t round = 0; round < 2000; round++) {
        provoke(provocation, round);
    }
    return NULL;
}

static void the_host_hears_nothing_and_keeps_its_settings(void **folder)
{
    static const uint32_t choices[] = {LY_LOLOG | LY_LOSTORE_LAST, LY_LOLOG | LY_LOSTORE, LY_LOLOG};

    write_module(*folder, "m",
                 "container e { leaf u { type union { type int8; type string; } default x; }\n"
                 "leaf a { type uint8; must '../lost'; default 300; } }");
    ly_set_log_clb(count_message, true);
    for (size_t i = 0; i < COUNT_OF(choices); i++) {
        ly_log_options(choices[i]);
        struct catalog *catalog = open_catalog(*folder);
        assert_contains(catalog->problems[0], "/m.yang:3: ");
        catalog_close(catalog);

        struct provocation provocations[] = {open_provocation(), open_provocation()};
        struct thread other = {0};
        assert_int_equal(thread_start(&other, "other", provoke_awhile, &provocations[0]), 0);
        provoke_awhile(&provocations[1]);
        thread_join(&other);
        close_provocation(&provocations[0]);
        close_provocation(&provocations[1]);

        assert_int_equal(host_messages, 0);
        assert_int_equal(ly_log_options(choices[i]), choices[i]);
    }
    ly_ctx_new(NULL, 0, NULL); /* The host's own mistake is still told. */
    assert_int_equal(host_messages, 1);
}

static void invalid_events_leave_memory_flat_each_with_its_own_message(void **state)
{
    (void)state;
    if (mallinfo2().uordblks == 0) {
        print_message("a sanitizer's heap cannot be measured with mallinfo2()\n");
        skip();
    }
    struct provocation provocation = open_provocation();

    ly_log_options(LY_LOLOG | LY_LOSTORE);
    provoke_awhile(&provocation);
    size_t before = mallinfo2().uordblks;
    for (size_t round = 0; round < 200000; round++) {
        provoke(&provocation, round);
    }
    assert_in_range(mallinfo2().uordblks, 1, before + 64 * 1024);
    close_provocation(&provocation);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        test_in_folder(the_host_hears_nothing_and_keeps_its_settings),
        cmocka_unit_test(invalid_events_leave_memory_flat_each_with_its_own_message),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
