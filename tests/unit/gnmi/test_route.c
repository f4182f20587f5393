#include "unit.h"

#include "gnmi/route.h"
#include "gnmi/rpc.h"

static const struct catalog_param params[] = {{.name = "id"}, {.name = "qsize"}};
static const struct catalog_event door_events[] = {{"change", "", params, 2}, {"rate-limit", ""}};
static const struct catalog_event lamp_events[] = {{"change", "", params, 1}};
static const struct catalog_module modules[] = {
    {"door", .events = door_events, .event_count = 2},
    {"sonic-events-lamp", .events = lamp_events, .event_count = 1},
    {"types"},
};
static const struct catalog catalog = {modules, COUNT_OF(modules)};

static struct path_options options;

/** Route @p text. @p selected becomes a digit for each of three events that it selects. */
static int route(const char *text, const char *model, char selected[4])
{
    static const char *const names[][2] = {
        {"door", "change"}, {"door", "rate-limit"}, {"sonic-events-lamp", "change"}};
    Gnmi__ModelData used = {.name = (char *)model};
    struct scope scope = {&catalog, NULL, (Gnmi__ModelData *[]){&used}, model != NULL};
    Gnmi__Path path = GNMI__PATH__INIT;
    struct interest interest = {0};
    struct buffer bytes = {0};

    path.element = (char *[]){(char *)text};
    path.n_element = 1;
    options = (struct path_options){0};
    int status = scope_check(&scope);
    status = status != 0 ? status : route_path(&scope, &path, &interest, &options);

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        record_begin(&bytes, names[i][0], names[i][1]);
        record_add_u64(&bytes, "id", i);
        struct record record = record_view(bytes.data, bytes.length);
        if (selection_matches(&interest.events, &record)) {
            *selected++ = (char)('0' + i);
        }
    }
    *selected = '\0';
    buffer_free(&bytes);
    interest_free(&interest);
    return status;
}

TEST(paths_select_their_events)
{
    static const struct {
        const char *path, *selected, *model;
    } cases[] = {
        {"/", "012"},
        {"events/door", "01"},
        {"events/LAMP", "2"},
        {"events/.../door/change", "0"},
        {"events/door/.../change", "0"},
        {"events/*/change", "02"},
        {"events/*:change[id=2]", "2"},
        {"events/...[id=1]", "1"},
        {"events/door:door/door:change", "0"},
        {"events/door/rate-limit", "1"},
        {"events/door:rate-limit", "1"},
        {"events/rate-limit/5", ""},
        {"EVENT-STATS", ""},
        {"events", "01", "door"},
        {"events/*/change", "2", "sonic-events-lamp"},
    };
    char selected[4];

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (route(cases[i].path, cases[i].model, selected) != 0) {
            fail_msg("%s: %s", cases[i].path, yev_last_error());
        }
        assert_string_equal(selected, cases[i].selected);
    }
}

TEST(options_stand_on_any_element_and_give_way_to_parameters)
{
    char selected[4];

    assert_int_equal(route("events[receiver=a]/lamp[heartbeat=1.5]/change[qsize=9][usecache=False]",
                           NULL, selected),
                     0);
    assert_string_equal(options.receiver, "a");
    assert_int_equal(options.heartbeat_ns, 1500 * MILLISECOND_NS);
    assert_int_equal(options.qsize, 9);
    assert_true(options.is_live_only);

    assert_int_equal(route("events/door/change[qsize=9]", NULL, selected), 0);
    assert_int_equal(options.qsize, 0);
}

TEST(a_refusal_says_what_would_be_right)
{
    static const struct {
        const char *path;
        int status;
        const char *message, *model;
    } cases[] = {
        {"events/dor", RPC_UNIMPLEMENTED, "door"},
        {"events/types", RPC_UNIMPLEMENTED, "types"},
        {"events/lamp/rate-limit", RPC_UNIMPLEMENTED, "change"},
        {"events/door/change/id", YEV_EINVAL, "sent whole"},
        {"events/rate-limit", YEV_EINVAL, "/events/rate-limit/100"},
        {"events/rate-limit/0", YEV_EINVAL, "from 1"},
        {"events[receiver=a]/door[receiver=b]", YEV_EINVAL, "one receiver"},
        {"events[usecache=no]", YEV_EINVAL, "true, false"},
        {"EVENT-STATS/receiver[id=1]", YEV_EINVAL, "\"name\""},
        {"events", RPC_UNIMPLEMENTED, "\"door\"", "dor"},
        {"events", YEV_EINVAL, "use_models", "types"},
    };
    char selected[4];

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_fails(route(cases[i].path, cases[i].model, selected), cases[i].status,
                     cases[i].message);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_select_their_events),
        cmocka_unit_test(options_stand_on_any_element_and_give_way_to_parameters),
        cmocka_unit_test(a_refusal_says_what_would_be_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
