#include "unit.h"

#include "record/json.h"

#include <jansson.h>

static void assert_json(const struct field *fields, size_t count, const char *expected)
{
    struct buffer bytes = {0};
    struct buffer json = {0};

    record_begin(&bytes, "s", "t");
    for (size_t i = 0; i < count; i++) {
        record_add(&bytes, fields[i].traits, fields[i].name, fields[i].value);
    }
    struct record record = record_view(bytes.data, bytes.length);
    record_to_json(&record, &json);
    assert_string_equal(buffer_text(&json), expected);
    buffer_free(&bytes);
    buffer_free(&json);
}

#define FIELD(its_traits, its_name, its_value)                           \
    {                                                                    \
        .traits = (its_traits), .name = (its_name), .value = (its_value) \
    }

TEST(values_take_their_rfc_7951_form)
{
    static const struct field fields[] = {
        FIELD(FIELD_INT, "a", "-1"),      FIELD(FIELD_UINT64, "b", "9007199254740993"),
        FIELD(FIELD_DECIMAL, "c", "0.5"), FIELD(FIELD_BOOLEAN | FIELD_IS_KEY, "d", "true"),
        FIELD(FIELD_EMPTY, "e", ""),
    };
    assert_json(NULL, 0, "{\"s:t\":{}}");
    assert_json(
        fields, COUNT_OF(fields),
        "{\"s:t\":{\"a\":-1,\"b\":\"9007199254740993\",\"c\":\"0.5\",\"d\":true,\"e\":[null]}}");
}

TEST(paths_become_objects_and_arrays)
{
    enum {
        MEMBER = FIELD_UINT | FIELD_IS_MEMBER
    };
    static const struct field fields[] = {
        FIELD(MEMBER, "a", "1"),
        FIELD(MEMBER, "a", "2"),
        FIELD(MEMBER, "ab", "3"),
        FIELD(FIELD_UINT, "c/d/e", "4"),
        FIELD(FIELD_UINT, "c/f", "5"),
        FIELD(FIELD_UINT, "l[1]/k", "6"),
        FIELD(FIELD_UINT, "l[1]/m[1]/k", "7"),
        FIELD(FIELD_UINT, "l[10]/k", "8"),
        FIELD(FIELD_UINT, "ll", "9"),
    };
    assert_json(fields, COUNT_OF(fields),
                "{\"s:t\":{\"a\":[1,2],\"ab\":[3],\"c\":{\"d\":{\"e\":4},\"f\":5},"
                "\"l\":[{\"k\":6,\"m\":[{\"k\":7}]},{\"k\":8}],\"ll\":9}}");
}

TEST(strings_are_safe_in_json_and_in_a_terminal)
{
    struct buffer json = {0};

    json_append_string(&json, BYTES("é\"\\\n\t\0\x1b\x7f\xc2\x9b\xe2\x80\xa8\xff\xe2\x82"));
    assert_string_equal(buffer_text(&json), "\"é\\\"\\\\\\n\\t\\u0000\\u001b\\u007f\\u009b\\u2028"
                                            "\\ufffd\\ufffd\\ufffd\"");
    buffer_free(&json);
}

TEST(each_byte_is_written_alike_wherever_it_stands)
{
    struct buffer alone = {0}, among = {0};

    for (int byte = 0; byte < 256; byte++) {
        buffer_clear(&alone);
        json_append_string(&alone, &(char){(char)byte}, 1);
        for (size_t at = 0; at < 20; at++) {
            char text[] = "~~~~~~~~~~          ";
            text[at] = (char)byte;
            buffer_clear(&among);
            json_append_string(&among, text, 20);
            assert_int_equal(among.length, alone.length + 19);
            assert_memory_equal(among.data + 1 + at, alone.data + 1, alone.length - 2);
        }
    }
    buffer_free(&alone);
    buffer_free(&among);
}

/** A record of odd names and values, in a block of just its size so that an overrun shows. */
static char *make_odd_record(uint64_t *seed, size_t *length)
{
    static const char *const values[] = {"1", "-0", "true", "", "\"", "é"};
    struct buffer bytes = {0};

    record_begin(&bytes, "s", "t");
    for (uint64_t count = chance_below(seed, 5); count > 0; count--) {
        char name[8] = "";
        for (uint64_t i = 1 + chance_below(seed, 6); i > 0; i--) {
            name[i - 1] = "aa/[]1"[chance_below(seed, 6)];
        }
        record_add(&bytes, (uint8_t)chance_below(seed, 128), name,
                   values[chance_below(seed, COUNT_OF(values))]);
    }
    *length = bytes.length;
    return realloc(bytes.data, bytes.length);
}

TEST(any_sound_record_is_written_as_json)
{
    uint64_t seed = 1;
    int sound = 0;

    for (int round = 0; round < 100000; round++) {
        size_t length;
        char *bytes = make_odd_record(&seed, &length);

        if (record_is_sound(bytes, length)) {
            struct record record = record_view(bytes, length);
            struct buffer json = {0};

            record_to_json(&record, &json);
            json_t *parsed = json_loadb(json.data, json.length, 0, NULL);
            if (!parsed) {
                fail_msg("not JSON: %s", buffer_text(&json));
            }
            json_decref(parsed);
            buffer_free(&json);
            sound += record.fields < record.end;
        }
        free(bytes);
    }
    assert_true(sound > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_take_their_rfc_7951_form),
        cmocka_unit_test(paths_become_objects_and_arrays),
        cmocka_unit_test(strings_are_safe_in_json_and_in_a_terminal),
        cmocka_unit_test(each_byte_is_written_alike_wherever_it_stands),
        cmocka_unit_test(any_sound_record_is_written_as_json),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
