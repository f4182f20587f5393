#include "base/program.h"
#include "cli/line.h"
#include "cli/options.h"
#include "cli/show.h"
#include "cli/view.h"
#include "stream/snapshot.h"

#include <stdio.h>

enum {
    OPTION_JSON = OPTION_OWN,
    OPTION_FILTER,
    OPTION_LAST,
    OPTION_LIMIT,
};

static const struct option options[] = {
    {"json", no_argument, NULL, OPTION_JSON},
    {"filter", required_argument, NULL, OPTION_FILTER},
    {"last", no_argument, NULL, OPTION_LAST},
    {"limit", required_argument, NULL, OPTION_LIMIT},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev show events",
    .options = options,
    .help = "Usage: yev show events [OPTION]... [SOURCE[:TAG]]\n"
            "Print the events that are kept, oldest first.\n\n"
            "      --last          Only the last incidence of each event: the present state\n"
            "      --limit N       Only the newest N\n"
            "      --filter QUERY  Only what the query matches, such as \"status = 'down'\"\n"
            "      --json          Print lines of JSON, each with its cursor\n",
    .examples = "  yev show events --limit 20\n"
                "  yev show events --last bgp:bgp-state\n",
};

struct showing {
    struct selection selection;
    bool as_json, is_last_only;
    uint64_t limit; /**< 0 for none. */

    struct buffer lines; /**< Under a limit, up to twice as many as it allows. */
    uint64_t line_count;
};

static void drop_lines_over_limit(struct showing *showing)
{
    size_t start = 0;

    for (; showing->line_count > showing->limit && !showing->lines.failed; showing->line_count--) {
        start = (size_t)((char *)rawmemchr(showing->lines.data + start, '\n') + 1 -
                         showing->lines.data);
    }
    if (start > 0) {
        buffer_consume(&showing->lines, start);
    }
}

static int show(struct showing *showing, const struct feed_item *item)
{
    line_append(&showing->lines, item, showing->as_json);
    if (showing->limit == 0) {
        return line_write(&showing->lines) ? 0 : YEV_EIO;
    }
    if (++showing->line_count / 2 > showing->limit) {
        drop_lines_over_limit(showing);
    }
    return buffer_status(&showing->lines);
}

static int show_log(struct showing *showing, struct view *view)
{
    struct feed_options range = {FEED_RANGE, &showing->selection, .end = NEVER};
    int64_t end = ring_head(&view->ring).position.stamp + 1;
    struct feed *feed = NULL;
    struct feed_item item;
    bool is_first = true;

    int status = feed_open(&view->stream, &range, &feed);
    for (enum step step; status == 0 && (step = feed_next(feed, &item)) != STEP_IDLE;) {
        if ((step == STEP_READY ? item.stamp : feed_accounted(feed).stamp) > end) {
            break;
        }
        /* What has left the cache in the ordinary way is not among the events that are kept. */
        if (step == STEP_READY && (!is_first || item.cause != LOSS_CACHE_OVERFLOW)) {
            status = show(showing, &item);
        }
        is_first &= step != STEP_READY;
    }
    feed_close(feed);
    return status;
}

static int show_last_incidences(struct showing *showing, struct view *view)
{
    int status = view_load_latest(view);
    struct snapshot snapshot = snapshot_between(view->stream.latest, &showing->selection, 0, NEVER);
    struct entry entry;

    for (enum step step;
         status == 0 && (step = snapshot_next(&snapshot, &entry, NULL)) != STEP_END;) {
        if (step == STEP_READY) {
            status = show(showing, &(struct feed_item){entry.position.stamp, entry.record});
        }
    }
    snapshot_free(&snapshot);
    return status;
}

static int run(struct showing *showing)
{
    struct view view;

    if (view_open(&view, false) != 0) {
        view_close(&view);
        return program_fail(EXIT_UNREACHED);
    }
    view_note_if_stopped(&view);
    if (!showing->as_json) {
        fputs(line_heading, stdout);
    }
    int status =
        showing->is_last_only ? show_last_incidences(showing, &view) : show_log(showing, &view);
    view_close(&view);
    drop_lines_over_limit(showing);
    return status == 0 && line_write(&showing->lines) ? EXIT_DONE : program_fail(EXIT_BAD_INPUT);
}

int show_events_main(int argc, char **argv)
{
    struct showing showing = {0};
    const char *query = NULL;

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        showing.as_json |= option == OPTION_JSON;
        showing.is_last_only |= option == OPTION_LAST;
        if (option == OPTION_FILTER) {
            if (query) {
                return program_misused(usage.command, "it takes one --filter; join them with AND");
            }
            query = optarg;
        } else if (option == OPTION_LIMIT) {
            showing.limit = options_count(&usage, "--limit");
        }
    }
    if (argc - optind > 1) {
        return program_misused(usage.command, "it takes one source at most");
    }
    int exit_status = view_select(argv[optind], query, &showing.selection) == 0
                          ? run(&showing)
                          : program_fail(EXIT_BAD_INPUT);
    selection_free(&showing.selection);
    buffer_free(&showing.lines);
    return exit_status;
}
