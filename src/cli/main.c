#include "base/program.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/options.h"

#include <stdio.h>

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"status", status_main, "Say whether the daemon serves"},
    {"publish", publish_main, "Publish events, or only check them against their models"},
    {"show", show_main, "Show the events that are kept, or the counters"},
    {"tail", tail_main, "Print events as they come"},
    {"subscribe", subscribe_main, "Subscribe over gNMI, here or on another device"},
    {"receivers", receivers_main, "List the receivers and their lag, or forget one"},
    {"bookmark", bookmark_main, "Name the present place in the stream, or list the names"},
    {"log", log_main, "Describe the log, get one event, or amend one"},
    {"schema", schema_main, "List the events that the models describe"},
    {"user", user_main, "Add, remove or list those who may connect"},
    {"key", key_main, "Make a pair of CURVE keys for ZeroMQ"},
};

static void print_help(FILE *out)
{
    fputs("Usage: yev [--run-dir DIR] COMMAND [ARGUMENT]...\n"
          "Publish and read YANG-validated events.\n\nCommands:\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        fprintf(out, "  %-10s  %s\n", commands[i].name, commands[i].summary);
    }
    fputs("\n`yev COMMAND --help` tells more, and `yev --version` gives the version.\n\n"
          "Exit status: 0 done, 1 bad input, 2 bad usage, 3 the daemon could not be reached and\n"
          "the work was not kept.\n\n"
          "Example:\n"
          "  yev publish sonic-events-bgp:bgp-state ip=192.0.2.1 status=down\n",
          out);
}

static int run_command(int argc, char **argv)
{
    struct nearest nearest = {.wanted = argv[0]};

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (text_equal(argv[0], commands[i].name)) {
            optind = 0; /* Makes getopt start afresh. */
            return commands[i].run(argc, argv);
        }
        nearest_offer(&nearest, commands[i].name);
    }
    return program_misused("yev", "unknown command \"%s\"; the nearest is \"%s\"",
                           excerpt(argv[0]).text, nearest.best);
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {{"version", no_argument, NULL, 'V'}, OPTIONS_COMMON};

    for (int option; (option = getopt_long(argc, argv, "+:hV", options, NULL)) != -1;) {
        switch (option) {
        case 'h':
            print_help(stdout);
            return EXIT_DONE;
        case 'V':
            puts("yev " YEV_VERSION);
            return EXIT_DONE;
        case OPTION_RUN_DIR:
            options_set_run_dir("yev", optarg);
            break;
        default:
            return program_bad_option("yev", option, argv);
        }
    }
    if (optind == argc) {
        print_help(stderr);
        return EXIT_BAD_USAGE;
    }
    if (!text_equal(argv[optind], "help")) {
        return run_command(argc - optind, argv + optind);
    }
    if (optind + 1 < argc) {
        return run_command(2, (char *[]){argv[optind + 1], "--help", NULL});
    }
    print_help(stdout);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    int exit_status = run(argc, argv);

    if (fflush(stdout) != 0 || ferror(stdout)) {
        error_set_errno("cannot write to standard output");
        return program_fail(EXIT_BAD_INPUT);
    }
    return exit_status;
}
