/*
 * A filter's query, against records of every kind of field. Logic must hold: NOT gives the opposite
 * and a query joined to itself gives the same.
 *
 * Input: the query, and then perhaps ITEM_END and one more record.
 */
#include "broker.h"

#include "base/text.h"
#include "filter/filter.h"

#define RECORD(text) record_view(text, sizeof(text))

static struct filter *compile(const struct buffer *query, bool *is_valid)
{
    struct filter *filter = NULL;

    *is_valid = filter_compile(fuzz_catalog(), query->data, &filter) == 0;
    if (!*is_valid) {
        require(text_starts_with(yev_last_error(), "filter: column "));
        require_message(yev_last_error());
    }
    return filter;
}

/** Require that @p query gives what @p filter does, or else the opposite, unless it is too deep. */
static void require_like(const struct filter *filter, struct buffer *query, bool is_opposite,
                         const struct record *records, size_t count)
{
    bool is_valid;
    struct filter *other = compile(query, &is_valid);

    require(is_valid || strstr(yev_last_error(), "at most"));
    for (size_t i = 0; is_valid && i < count; i++) {
        require((filter_matches(filter, &records[i]) != filter_matches(other, &records[i])) ==
                is_opposite);
    }
    filter_free(other);
    buffer_free(query);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = input_of(bytes, size);
    struct input text = input_until(&input, ITEM_END);
    struct buffer query = {0};
    struct buffer longer = {0};
    struct record records[4] = {
        RECORD("test-flat\0numbers\0\2i8\0-1\0\5u64\0"
               "18446744073709551615\0\6ratio\0-1.5"),
        RECORD("test-flat\0words\0\1text\0caf\xc3\xa9\0\7flag\0true\0\10marker\0"),
        RECORD("test-tree\0route\0\43hop[1]/label\0"
               "16\0\12timestamp\0"
               "2027-01-15T08:00:00.5Z"),
    };
    size_t count = 3;
    bool is_valid;

    if (record_is_sound(input.at, input_left(&input))) {
        records[count++] = record_view(input.at, input_left(&input));
    }
    buffer_append(&query, text.at, input_left(&text));
    const char *given = buffer_text(&query);
    struct filter *filter = compile(&query, &is_valid);
    if (filter) {
        buffer_printf(&longer, "NOT (%s)", given);
        require_like(filter, &longer, true, records, count);
        buffer_printf(&longer, "(%s) AND (%s) OR %s", given, given, given);
        require_like(filter, &longer, false, records, count);
    }
    filter_free(filter);
    buffer_free(&query);
    return 0;
}
