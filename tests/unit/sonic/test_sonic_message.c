#include "unit.h"

#include "base/textfile.h"
#include "sonic/message.h"

#include <glob.h>

#define H "22 serialization::archive 17"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

TEST(an_envelope_is_read_in_any_order_and_any_version)
{
    struct sonic_envelope envelope;

    assert_true(sonic_read_envelope(
        span_of("22 serialization::archive 20 0 0 4 0 0 0 1 s 10 4294967295 3 new 0  "
                "1 r 1 x 1 d 5 a 1 b\n"),
        &envelope));
    assert_true(span_is(envelope.data, "a 1 b") && span_is(envelope.runtime_id, "x"));
    assert_int_equal(envelope.sequence, UINT32_MAX);
    assert_int_equal(envelope.time_ns, 0);
}

TEST(no_part_of_an_envelope_is_one)
{
    struct sonic_envelope envelope = {span_of("{}"), span_of("id"), 0, 12};
    struct buffer frame = {0};

    sonic_write_envelope(&frame, &envelope);
    assert_string_equal(buffer_text(&frame), H " 0 0 4 0 0 0 1 d 2 {} 1 r 2 id 1 s 1 0 1 t 2 12");
    for (size_t length = 0; length <= frame.length; length++) {
        assert_int_equal(sonic_read_envelope((struct span){frame.data, length}, &envelope),
                         length == frame.length);
    }
    buffer_free(&frame);
}

TEST(numbers_out_of_range_and_missing_keys_are_refused)
{
    static const char *const frames[] = {
        H " 0 0 3 0 0 0 1 d 0  1 r 0  1 s 10 4294967296",
        H " 0 0 3 0 0 0 1 d 0  1 r 0  1 s 2 -1",
        H " 0 0 3 0 0 0 1 d 18446744073709551615  1 r 0  1 s 1 1",
        H " 0 0 3 0 0 0 1 d 18446744073709551616  1 r 0  1 s 1 1",
        H " 0 0 99999999999 0 0 0 1 d 0  1 r 0  1 s 1 1",
        H " 0 0 4 0 0 0 1 d 0  1 r 0  1 s 1 1 1 t 19 9223372036854775808",
        H " 0 0 2 0 0 0 1 d 0  1 s 1 1",
        H " 0 0 2 0 0 0 1 r 0  1 s 1 1",
        H " 0 0 3 0 0 0 1 d 0  1 r 0  1 s 1 1 more",
    };
    struct sonic_envelope envelope;

    for (size_t i = 0; i < COUNT_OF(frames); i++) {
        if (sonic_read_envelope(span_of(frames[i]), &envelope)) {
            fail_msg("took %s", frames[i]);
        }
    }
}

TEST(a_reply_reads_back)
{
    struct buffer first = {0};
    struct buffer second = {0};
    struct sonic_list list = {0};
    struct sonic_strings strings;
    struct span string;
    int code;

    sonic_list_add(&list, span_of(""));
    sonic_list_add(&list, span_of("2 b"));
    sonic_write_code(&first, -1);
    sonic_write_list(&second, &list);
    struct sonic_message message = {{span_of_buffer(&first), span_of_buffer(&second)}, 2};
    assert_true(sonic_read_request(&message, &code, &strings));
    assert_int_equal(code, -1);
    assert_true(sonic_strings_next(&strings, &string) && span_is(string, ""));
    assert_true(sonic_strings_next(&strings, &string) && span_is(string, "2 b"));
    assert_false(sonic_strings_next(&strings, &string));
    sonic_list_free(&list);
    buffer_free(&first);
    buffer_free(&second);
}

/** Each has an allocation of its own, so that a sanitizer sees a read past its end. */
static void try_mutant(const struct buffer *seed_input, uint64_t *seed)
{
    static const char likely[] = "0123456789 \"\\:.{}_/Zu";
    size_t length =
        chance_below(seed, 8) ? seed_input->length : 1 + chance_below(seed, seed_input->length);
    uint8_t *mutant = malloc(length);

    assert_non_null(mutant);
    memcpy(mutant, seed_input->data, length);
    for (uint64_t changes = chance_below(seed, 4); changes > 0; changes--) {
        mutant[chance_below(seed, length)] =
            chance_below(seed, 4) ? (uint8_t)likely[chance_below(seed, sizeof likely)]
                                  : (uint8_t)chance_below(seed, 256);
    }
    LLVMFuzzerTestOneInput(mutant, length);
    free(mutant);
}

TEST(the_fuzz_targets_checks_hold_around_its_corpus)
{
    uint64_t seed = 8;
    glob_t corpus;

    assert_int_equal(glob(YEV_SOURCE_DIR "/tests/fuzz/corpus/sonic/*", 0, NULL, &corpus), 0);
    for (size_t i = 0; i < corpus.gl_pathc; i++) {
        struct buffer input = {0};
        bool is_text = text_file_read(corpus.gl_pathv[i], 4096, &input) == 0 && input.length > 0;
        for (int round = 0; is_text && round < 10000; round++) {
            try_mutant(&input, &seed);
        }
        buffer_free(&input);
    }
    globfree(&corpus);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_envelope_is_read_in_any_order_and_any_version),
        cmocka_unit_test(no_part_of_an_envelope_is_one),
        cmocka_unit_test(numbers_out_of_range_and_missing_keys_are_refused),
        cmocka_unit_test(a_reply_reads_back),
        cmocka_unit_test(the_fuzz_targets_checks_hold_around_its_corpus),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
