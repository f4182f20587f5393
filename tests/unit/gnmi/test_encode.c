#include "unit.h"

#include "gnmi/encode.h"
#include "gnmi/rpc.h"

static struct buffer record, out;
static Gnmi__SubscribeResponse *response;

static int tear_down(void **state __attribute__((unused)))
{
    gnmi__subscribe_response__free_unpacked(response, NULL);
    response = NULL;
    buffer_free(&record);
    buffer_free(&out);
    return 0;
}

/** Encode `record`, and read it back with protobuf-c. */
static const Gnmi__Notification *decoded(Gnmi__Encoding encoding, uint64_t duplicates)
{
    struct record view = record_view(record.data, record.length);
    struct style style;

    assert_int_equal(style_init(&style, encoding, "leaf1", ""), 0);
    buffer_clear(&out);
    encode_event(&out, &style, INT64_MAX, &view, duplicates);
    style_free(&style);

    gnmi__subscribe_response__free_unpacked(response, NULL);
    response = gnmi__subscribe_response__unpack(NULL, out.length, (const uint8_t *)out.data);
    assert_non_null(response);
    assert_int_equal(response->update->timestamp, INT64_MAX);
    assert_string_equal(response->update->prefix->target, "leaf1");
    return response->update;
}

static void assert_path(const Gnmi__Path *path, const char *expected)
{
    struct buffer text = {0};

    for (size_t i = 0; i < path->n_elem; i++) {
        const Gnmi__PathElem *elem = path->elem[i];
        buffer_printf(&text, "/%s", elem->name);
        for (size_t k = 0; k < elem->n_key; k++) {
            buffer_printf(&text, "[%s=%s]", elem->key[k]->key, elem->key[k]->value);
        }
    }
    assert_string_equal(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(json_is_one_update_at_the_events_path)
{
    record_begin(&record, "s", "t");
    record_add(&record, FIELD_UINT | FIELD_IS_KEY, "id", "7");
    const Gnmi__Notification *notification = decoded(GNMI__ENCODING__JSON_IETF, UINT64_MAX);

    assert_int_equal(notification->n_update, 1);
    assert_path(notification->update[0]->path, "/events/s/t[id=7]");
    assert_memory_equal(notification->update[0]->val->json_ietf_val.data, "{\"id\":", 6);
    assert_int_equal(notification->update[0]->duplicates, UINT32_MAX);
}

TEST(proto_has_a_typed_update_for_each_leaf)
{
    record_begin(&record, "s", "t");
    record_add(&record, FIELD_INT64, "least", "-9223372036854775808");
    record_add(&record, FIELD_UINT64, "most", "18446744073709551615");
    record_add(&record, FIELD_BINARY, "blob", "AP8=");
    record_add(&record, FIELD_UINT | FIELD_IS_ENTRY_KEY, "a[1]/k", "5");
    record_add(&record, FIELD_INT | FIELD_IS_MEMBER, "a[1]/b[1]/m", "-1");
    record_add(&record, FIELD_INT | FIELD_IS_MEMBER, "a[1]/b[1]/m", "0");
    record_add(&record, FIELD_UINT | FIELD_IS_ENTRY_KEY, "a[2]/k", "6");
    const Gnmi__Notification *notification = decoded(GNMI__ENCODING__PROTO, 0);
    Gnmi__Update *const *updates = notification->update;

    assert_path(notification->prefix, "/events/s/t");
    assert_int_equal(notification->n_update, 6);
    assert_int_equal(updates[0]->val->int_val, INT64_MIN);
    assert_int_equal(updates[1]->val->uint_val, UINT64_MAX);
    assert_int_equal(updates[2]->val->bytes_val.len, 2);
    assert_memory_equal(updates[2]->val->bytes_val.data, "\0\xff", 2);
    assert_path(updates[4]->path, "/a[k=5]/b[index=1]/m");
    assert_int_equal(updates[4]->val->leaflist_val->n_element, 2);
    assert_int_equal(updates[4]->val->leaflist_val->element[0]->int_val, -1);
    assert_path(updates[5]->path, "/a[k=6]/k");
}

TEST(lengths_are_right_where_their_varints_grow)
{
    static char text[16500];

    for (size_t length = 0; length < sizeof text; length += length == 200 ? 16100 : 1) {
        memset(text, 'x', length);
        record_begin(&record, "s", "t");
        record_add(&record, FIELD_STRING, "text", text);
        assert_string_equal(decoded(GNMI__ENCODING__PROTO, 1)->update[0]->val->string_val, text);
    }
}

TEST(an_event_whose_typed_form_is_vast_goes_as_json_in_bounded_memory)
{
    static char key[30000];

    record_begin(&record, "s", "t");
    record_add(&record, FIELD_STRING | FIELD_IS_ENTRY_KEY, "a[1]/k",
               memset(key, 'k', sizeof key - 1));
    for (int i = 1; i <= 1500; i++) {
        record_add(&record, FIELD_UINT, path_format("a[1]/b[%d]/c", i).text, "1");
    }
    assert_int_equal(decoded(GNMI__ENCODING__PROTO, 0)->n_update, 1);
    assert_in_range(out.capacity, 0, 3 * RPC_RESPONSE_MOST_BYTES);
}

TEST(a_style_that_cannot_be_echoed_is_refused)
{
    struct style style;

    assert_fails(style_init(&style, GNMI__ENCODING__BYTES, "", ""), RPC_UNIMPLEMENTED, "PROTO");
    assert_fails(style_init(&style, GNMI__ENCODING__JSON, "\xff", ""), RPC_INVALID_ARGUMENT,
                 "UTF-8");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(json_is_one_update_at_the_events_path, tear_down),
        cmocka_unit_test_teardown(proto_has_a_typed_update_for_each_leaf, tear_down),
        cmocka_unit_test_teardown(lengths_are_right_where_their_varints_grow, tear_down),
        cmocka_unit_test_teardown(an_event_whose_typed_form_is_vast_goes_as_json_in_bounded_memory,
                                  tear_down),
        cmocka_unit_test(a_style_that_cannot_be_echoed_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
