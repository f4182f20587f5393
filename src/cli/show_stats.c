#include "base/program.h"
#include "base/text.h"
#include "cli/line.h"
#include "cli/options.h"
#include "cli/show.h"
#include "cli/table.h"
#include "cli/view.h"
#include "record/json.h"
#include "stats/counters.h"

#include <inttypes.h>

enum {
    OPTION_JSON = OPTION_OWN
};

static const struct option options[] = {{"json", no_argument, NULL, OPTION_JSON}, OPTIONS_COMMON};

static const struct usage usage = {
    .command = "yev show stats",
    .options = options,
    .help = "Usage: yev show stats [OPTION]...\n"
            "Print the counters of /EVENT-STATS. Latencies are in microseconds. Once the main\n"
            "receiver has caught up, published = sent + suppressed + missed.\n\n"
            "      --json          Print them as one line of JSON\n",
    .examples = "  yev show stats --json\n",
};

static int print_json(const struct view *view, const struct position *head, const uint64_t *values)
{
    struct receiver_record receiver;
    struct buffer line = {0};

    for (unsigned i = 0; i < COUNTERS; i++) {
        buffer_printf(&line, "%c\"%s\":%" PRIu64, i == 0 ? '{' : ',', counter_name(i), values[i]);
    }
    buffer_append_text(&line, ",\"receiver\":[");
    const char *before = "";
    for (size_t slot = 0; ledger_next_receiver(&view->ledger, &slot, &receiver); before = ",") {
        buffer_printf(&line, "%s{\"name\":", before);
        json_append_string(&line, receiver.name, strlen(receiver.name));
        buffer_printf(&line, ",\"lag\":%" PRIu64 "}", receiver_lag(&receiver, head));
    }
    buffer_append_text(&line, "]}\n");
    int status = line_write(&line) ? 0 : YEV_EIO;
    buffer_free(&line);
    return status;
}

static int print_table(const struct view *view, const struct position *head, const uint64_t *values)
{
    struct table table = {.columns = 2, .flush_right = 1U << 1};
    struct receiver_record receiver;

    TABLE_CELLS(&table, "COUNTER", "VALUE");
    for (unsigned i = 0; i < COUNTERS; i++) {
        table_cell(&table, "%s", counter_name(i));
        table_cell(&table, "%" PRIu64, values[i]);
    }
    for (size_t slot = 0; ledger_next_receiver(&view->ledger, &slot, &receiver);) {
        table_cell(&table, "receiver[name=%s]/lag", receiver.name);
        table_cell(&table, "%" PRIu64, receiver_lag(&receiver, head));
    }
    return table_finish(&table, stdout);
}

int show_stats_main(int argc, char **argv)
{
    uint64_t values[COUNTERS];
    bool as_json = false;
    struct view view;

    while (options_next(&usage, argc, argv) != -1) {
        as_json = true;
    }
    if (optind < argc) {
        return program_misused(usage.command, "\"%s\" is not an option",
                               excerpt(argv[optind]).text);
    }
    int exit_status = view_open(&view, false) == 0 ? EXIT_DONE : program_fail(EXIT_UNREACHED);
    if (exit_status == EXIT_DONE) {
        struct position head = ring_head(&view.ring).position;
        view_note_if_stopped(&view);
        counters_read(&view.ledger, &head, values);
        if ((as_json ? print_json : print_table)(&view, &head, values) != 0) {
            exit_status = program_fail(EXIT_BAD_INPUT);
        }
    }
    view_close(&view);
    return exit_status;
}
