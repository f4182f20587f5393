/* A rule file for the model test-flat. Each sound rule runs its examples and a few more lines. */
#include "detect.h"

#include "example.h"
#include "rulefile.h"
#include "ruleread.h"

static struct source *source;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    require(source_open(fuzz_library(), "test-flat", &source) == 0);
    return 0;
}

static void try_rule(const struct rule *rule, struct rule *const *earlier, size_t earlier_count)
{
    static const char *const lines[] = {
        "Jan 15 07:59:58 leaf1 portd[7]: Ethernet4 is UP at 100, peer 192.0.2.1",
        "caf\xc3\xa9 \xff\x1b[2J 18446744073709551616",
    };
    struct event event = {.most_bytes = 512};
    struct log_line line;

    if (examples_run(rule, earlier, earlier_count, &event) != 0) {
        require_message(yev_last_error());
    }
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        log_line_read(span_of(lines[i]), &line);
        require_verdict(rule, &line, &event);
    }
    event_free(&event);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct rule *rules[8];
    size_t count = 0;
    json_t *json = NULL;

    fuzz_write_file("rules", bytes, size);
    if (rule_file_load("rules", &json) != 0) {
        require(text_starts_with(yev_last_error(), "rules"));
        return 0;
    }
    require(json_array_size(json) > 0);
    for (size_t i = 0; i < json_array_size(json) && count < COUNT_OF(rules); i++) {
        if (rule_read(json_array_get(json, i), i + 1, source, &rules[count]) == 0) {
            try_rule(rules[count], rules, count);
            count++;
        } else {
            require(text_starts_with(yev_last_error(), "rule "));
        }
    }
    while (count > 0) {
        rule_close(rules[--count]);
    }
    json_decref(json);
    return 0;
}
