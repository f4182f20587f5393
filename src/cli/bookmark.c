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
#include "stream/cursor.h"
#include "stream/snapshot.h"

enum {
    OPTION_JSON = OPTION_OWN
};
enum {
    FLUSH_MS = 30000
};

static const struct option options[] = {{"json", no_argument, NULL, OPTION_JSON}, OPTIONS_COMMON};

static const struct usage usage = {
    .command = "yev bookmark",
    .options = options,
    .help = "Usage: yev bookmark [OPTION]... set NAME\n"
            "       yev bookmark [OPTION]... [list]\n"
            "Give the present end of the stream a name, or list the names. A bookmark is accepted\n"
            "wherever a cursor is. Setting one again moves it.\n\n"
            "      --json          List a line of JSON for each\n",
    .examples = "  yev bookmark set before-upgrade\n"
                "  yev tail --from before-upgrade\n",
};

static int set(const char *name)
{
    event_publisher_t *publisher = events_init_publisher(NOTICE_SOURCE);
    if (!publisher) {
        return program_fail(EXIT_UNREACHED);
    }
    int status = events_bookmark(publisher, name);
    int exit_status = status == 0
                          ? EXIT_DONE
                          : program_fail(status == YEV_EINVAL ? EXIT_BAD_INPUT : EXIT_UNREACHED);
    bool daemon_runs = rundir_is_locked(rundir_find().text, RUNDIR_BROKER_RUNS);

    if (status == 0 && events_flush(publisher, daemon_runs ? FLUSH_MS : 0) != 0) {
        program_say("%s; the bookmark is set when the daemon takes it", yev_last_error());
    }
    events_deinit_publisher(publisher);
    return exit_status;
}

static void add(struct table *table, struct buffer *lines, const char *name, int64_t stamp)
{
    struct cursor cursor = cursor_format(stamp);
    char time[TIMESTAMP_BYTES];

    timestamp_format(stamp, time);
    TABLE_CELLS(table, name, cursor.text, time);
    buffer_append_text(lines, "{\"name\":");
    json_append_string(lines, name, strlen(name));
    buffer_printf(lines, ",\"cursor\":\"%s\",\"time\":\"%s\"}\n", cursor.text, time);
}

static int list(struct view *view, bool as_json)
{
    struct selection bookmarks = {0};
    struct table table = {.columns = 3};
    struct buffer lines = {0};
    struct entry entry;

    selection_add(&bookmarks, NOTICE_SOURCE, NOTICE_BOOKMARK, NULL, 0);
    int status = view_load_latest(view);
    struct snapshot snapshot = snapshot_between(view->stream.latest, &bookmarks, 0, NEVER);

    TABLE_CELLS(&table, "NAME", "CURSOR", "TIME");
    for (enum step step; (step = snapshot_next(&snapshot, &entry, NULL)) != STEP_END;) {
        const char *name = step == STEP_READY ? record_find(&entry.record, "name") : NULL;
        if (name) {
            add(&table, &lines, name, entry.position.stamp);
        }
    }
    if (status == 0) {
        status = !as_json ? table_finish(&table, stdout) : line_write(&lines) ? 0 : YEV_EIO;
    }
    snapshot_free(&snapshot);
    selection_free(&bookmarks);
    buffer_free(&table.cells);
    buffer_free(&lines);
    return status;
}

int bookmark_main(int argc, char **argv)
{
    bool as_json = false;
    struct view view;

    while (options_next(&usage, argc, argv) != -1) {
        as_json = true;
    }
    int count = argc - optind;
    if (count == 2 && text_equal(argv[optind], "set")) {
        return set(argv[optind + 1]);
    }
    if (count > 0 && (count > 1 || !text_equal(argv[optind], "list"))) {
        return program_misused(usage.command, "say \"list\", or \"set\" and a name");
    }
    int exit_status = view_open(&view, false) == 0 ? EXIT_DONE : program_fail(EXIT_UNREACHED);
    if (exit_status == EXIT_DONE) {
        view_note_if_stopped(&view);
        exit_status = list(&view, as_json) == 0 ? EXIT_DONE : program_fail(EXIT_BAD_INPUT);
    }
    view_close(&view);
    return exit_status;
}
