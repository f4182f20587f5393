#include "cli/show.h"

#include "base/program.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/options.h"

static const struct option options[] = {OPTIONS_COMMON};

static const struct usage usage = {
    .command = "yev show",
    .options = options,
    .help = "Usage: yev show events [OPTION]... [SOURCE[:TAG]]\n"
            "       yev show stats [OPTION]...\n"
            "Show the events that are kept, or the counters. Each has a --help of its own.\n\n",
    .examples = "  yev show events bgp\n"
                "  yev show stats\n",
};

int show_main(int argc, char **argv)
{
    /* The subject is taken out, so options may stand on either side of it. */
    for (int at = 1; at < argc; at++) {
        bool is_events = text_equal(argv[at], "events");
        if (is_events || text_equal(argv[at], "stats")) {
            memmove(argv + 1, argv, (size_t)at * sizeof *argv);
            return is_events ? show_events_main(argc - 1, argv + 1)
                             : show_stats_main(argc - 1, argv + 1);
        }
    }
    while (options_next(&usage, argc, argv) != -1) {
    }
    return program_misused(usage.command, "say what to show: events or stats");
}
