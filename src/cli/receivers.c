#include "admin/admin.h"
#include "base/program.h"
#include "base/rundir.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/commands.h"
#include "cli/line.h"
#include "cli/options.h"
#include "cli/table.h"
#include "cli/view.h"
#include "record/json.h"
#include "stats/counters.h"
#include "stream/cursor.h"

#include <inttypes.h>

enum {
    OPTION_JSON = OPTION_OWN
};

static const struct option options[] = {{"json", no_argument, NULL, OPTION_JSON}, OPTIONS_COMMON};

static const struct usage usage = {
    .command = "yev receivers",
    .options = options,
    .help =
        "Usage: yev receivers [OPTION]... [list]\n"
        "       yev receivers [OPTION]... forget NAME\n"
        "List the receivers, with how many events each has yet to be sent and the cursor after\n"
        "which it resumes. One that is forgotten starts from the oldest event that is kept.\n\n"
        "      --json          Print a line of JSON for each\n",
    .examples = "  yev receivers forget old-collector\n",
};

static int list(const struct view *view, bool as_json)
{
    struct position head = ring_head(&view->ring).position;
    struct table table = {.columns = 5, .flush_right = 1U << 2};
    struct receiver_record receiver;
    struct buffer lines = {0};

    TABLE_CELLS(&table, "NAME", "STATE", "LAG", "CURSOR", "SINCE");
    for (size_t slot = 0; ledger_next_receiver(&view->ledger, &slot, &receiver);) {
        struct cursor cursor = cursor_format(receiver.marks.saved.stamp);
        uint64_t lag = receiver_lag(&receiver, &head);
        char since[TIMESTAMP_BYTES];

        timestamp_format(receiver.marks.seen_ns, since);
        TABLE_CELLS(&table, receiver.name, receiver.is_connected ? "connected" : "away");
        table_cell(&table, "%" PRIu64, lag);
        TABLE_CELLS(&table, cursor.text, since);

        buffer_append_text(&lines, "{\"name\":");
        json_append_string(&lines, receiver.name, strlen(receiver.name));
        buffer_printf(&lines,
                      ",\"connected\":%s,\"lag\":%" PRIu64 ",\"cursor\":\"%s\",\"since\":\"%s\"}\n",
                      receiver.is_connected ? "true" : "false", lag, cursor.text, since);
    }
    int status = !as_json ? table_finish(&table, stdout) : line_write(&lines) ? 0 : YEV_EIO;
    buffer_free(&table.cells);
    buffer_free(&lines);
    return status;
}

int receivers_main(int argc, char **argv)
{
    bool as_json = false;
    struct view view;

    while (options_next(&usage, argc, argv) != -1) {
        as_json = true;
    }
    int count = argc - optind;
    bool forgets = count == 2 && text_equal(argv[optind], "forget");
    if (!forgets && count > 0 && (count > 1 || !text_equal(argv[optind], "list"))) {
        return program_misused(usage.command, "say \"list\", or \"forget\" and a name");
    }
    struct path run_dir = rundir_find();
    if (forgets && file_is_denied(path_format("%s/" RUNDIR_LEDGER, run_dir.text).text)) {
        int status = admin_forget(run_dir.text, argv[optind + 1]);
        return status == 0
                   ? EXIT_DONE
                   : program_fail(status == YEV_ETIMEDOUT ? EXIT_UNREACHED : EXIT_BAD_INPUT);
    }
    int exit_status = view_open(&view, forgets) == 0 ? EXIT_DONE : program_fail(EXIT_UNREACHED);
    if (exit_status == EXIT_DONE) {
        view_note_if_stopped(&view);
        if ((forgets ? ledger_forget(&view.ledger, argv[optind + 1]) : list(&view, as_json)) != 0) {
            exit_status = program_fail(EXIT_BAD_INPUT);
        }
    }
    view_close(&view);
    return exit_status;
}
