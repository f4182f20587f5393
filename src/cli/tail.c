#include "base/program.h"
#include "cli/commands.h"
#include "cli/line.h"
#include "cli/options.h"
#include "cli/view.h"
#include "stream/cursor.h"

#include <stdio.h>

#define LOOK_INTERVAL_NS (250 * MILLISECOND_NS)

enum {
    OPTION_JSON = OPTION_OWN,
    OPTION_FILTER,
    OPTION_FROM,
    OPTION_COUNT,
};

static const struct option options[] = {
    {"json", no_argument, NULL, OPTION_JSON},
    {"filter", required_argument, NULL, OPTION_FILTER},
    {"from", required_argument, NULL, OPTION_FROM},
    {"count", required_argument, NULL, OPTION_COUNT},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev tail",
    .options = options,
    .help = "Usage: yev tail [OPTION]... [SOURCE[:TAG]]\n"
            "Print events as they come, across restarts of the daemon. It moves no receiver's\n"
            "position. Events that are no longer kept show as yev-events:missed.\n\n"
            "      --from PLACE    latest (the default), oldest, just after a cursor or a\n"
            "                      bookmark, a time such as 2026-12-21T10:05:29Z, or an age (10m)\n"
            "      --count N       Stop after N lines\n"
            "      --filter QUERY  Only what the query matches, such as \"status = 'down'\"\n"
            "      --json          Print lines of JSON, each with its cursor\n",
    .examples = "  yev tail --from 10m bgp\n",
};

struct tail {
    struct selection selection;
    int64_t start; /**< The next stamp to print. 0 for the oldest, and NEVER for the latest. */
    const char *bookmark; /**< If it is not NULL, `start` is yet to be found from it. */
    uint64_t lines_left;
    bool as_json;
};

/** Print until there is no more to, or the ring is replaced. */
static int follow(struct tail *tail, struct view *view)
{
    struct feed_options range = {FEED_RANGE, &tail->selection, .start = tail->start, .end = NEVER};
    struct buffer line = {0};
    struct feed *feed = NULL;
    struct feed_item item;

    int status = feed_open(&view->stream, &range, &feed);
    while (status == 0 && tail->lines_left > 0) {
        uint32_t bell = ring_bell(&view->ring);
        enum step step = feed_next(feed, &item);

        /* What went before the oldest was not asked for, so it is not missed. */
        if (step == STEP_READY && (tail->start != 0 || item.cause != LOSS_CACHE_OVERFLOW)) {
            line_append(&line, &item, tail->as_json);
            status = line_write(&line) ? 0 : YEV_EIO;
            tail->lines_left--;
        }
        if (step == STEP_READY) {
            tail->start = item.stamp + 1;
        } else if (step == STEP_IDLE) {
            if (fflush(stdout) != 0) {
                status = fail_errno("cannot write to standard output");
            } else if (view_is_stale(view)) {
                break;
            }
            ring_wait(&view->ring, bell, clock_monotonic_ns() + LOOK_INTERVAL_NS);
        }
    }
    feed_close(feed);
    buffer_free(&line);
    return status;
}

static int run(struct tail *tail)
{
    struct view view;

    if (view_open(&view, false) != 0) {
        view_close(&view);
        return program_fail(EXIT_UNREACHED);
    }
    view_note_if_stopped(&view);
    int status = tail->bookmark ? view_load_latest(&view) : 0;
    if (status == 0 && tail->bookmark) {
        status = cursor_parse_start(tail->bookmark, view.stream.latest, &tail->start);
        view_drop_latest(&view);
    } else if (tail->start == NEVER) {
        tail->start = ring_head(&view.ring).position.stamp + 1;
    }
    while (status == 0 && (status = follow(tail, &view)) == 0 && tail->lines_left > 0) {
        do {
            view_close(&view);
            clock_sleep(LOOK_INTERVAL_NS);
        } while (view_open(&view, false) != 0);
    }
    view_close(&view);
    return status == 0 ? EXIT_DONE : program_fail(EXIT_BAD_INPUT);
}

int tail_main(int argc, char **argv)
{
    struct tail tail = {.start = NEVER, .lines_left = UINT64_MAX};
    const char *query = NULL;

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        if (option == OPTION_JSON) {
            tail.as_json = true;
        } else if (option == OPTION_FILTER) {
            if (query) {
                return program_misused(usage.command, "it takes one --filter; join them with AND");
            }
            query = optarg;
        } else if (option == OPTION_COUNT) {
            tail.lines_left = options_count(&usage, "--count");
        } else if (bookmark_is_name(optarg)) {
            tail.bookmark = optarg;
        } else if (cursor_parse_start(optarg, NULL, &tail.start) != 0) {
            return program_misused(usage.command, "--from: %s", yev_last_error());
        }
    }
    if (argc - optind > 1) {
        return program_misused(usage.command, "it takes one source at most");
    }
    int exit_status = view_select(argv[optind], query, &tail.selection) == 0
                          ? run(&tail)
                          : program_fail(EXIT_BAD_INPUT);
    selection_free(&tail.selection);
    return exit_status;
}
