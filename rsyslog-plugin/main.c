/**
 * @file
 * yev-rsyslog turns log lines into events. rsyslog's omprog runs one for each rule file.
 *
 *     run -> lines -> relay -> logline -> rule (pattern, script) -> outlet
 *                       `-> detector -> rulefile, ruleread, example
 */
#include "base/buffer.h"
#include "base/program.h"
#include "check.h"
#include "run.h"
#include "snippet.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

static const char command[] = "yev-rsyslog";

static const char usage[] =
    "Usage: yev-rsyslog -r FILE -m SOURCE [OPTION]... [LOG]...\n"
    "Turn log lines into events. Lines come from each LOG, or from stdin as rsyslog's\n"
    "omprog writes them. SIGHUP reloads the rules.\n"
    "\n"
    "  -r, --rules FILE          the rule file\n"
    "  -m, --module SOURCE       the YANG module of its events\n"
    "      --confirm             answer each line with OK, for omprog's confirmMessages\n"
    "      --check               check the rules against the model and run their examples\n"
    "      --dry-run             print the events, and how many lines each rule matched\n"
    "      --explain             as --dry-run, and say why each other line gave no event\n"
    "      --print-conf PROGRAM  print an rsyslog snippet that sends PROGRAM's lines here;\n"
    "                            commas part several names, and * stands for any text\n"
    "      --yang-dir DIR        look for models here first; may be repeated\n"
    "      --run-dir DIR         the daemon's run directory\n"
    "  -h, --help                print this\n"
    "      --version             print the version\n"
    "\n"
    "Exit status: 0 done, 1 a broken rule or file, 2 bad usage, 3 events were dropped.\n";

enum {
    GO_ON = -1,
    OPTION_CONFIRM = 256,
    OPTION_CHECK,
    OPTION_DRY_RUN,
    OPTION_EXPLAIN,
    OPTION_PRINT_CONF,
    OPTION_YANG_DIR,
    OPTION_RUN_DIR,
    OPTION_VERSION,
};

static const struct option long_options[] = {
    {"rules", required_argument, NULL, 'r'},
    {"module", required_argument, NULL, 'm'},
    {"confirm", no_argument, NULL, OPTION_CONFIRM},
    {"check", no_argument, NULL, OPTION_CHECK},
    {"dry-run", no_argument, NULL, OPTION_DRY_RUN},
    {"explain", no_argument, NULL, OPTION_EXPLAIN},
    {"print-conf", required_argument, NULL, OPTION_PRINT_CONF},
    {"yang-dir", required_argument, NULL, OPTION_YANG_DIR},
    {"run-dir", required_argument, NULL, OPTION_RUN_DIR},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, OPTION_VERSION},
    {0},
};

/** @return GO_ON, or the status to exit with. */
static int take_option(int option, char **argv, struct options *options, struct buffer *yang_path)
{
    switch (option) {
    case 'r':
        if (options->rules_path) {
            return program_misused(command, "-r is given twice; run one copy for each rule file");
        }
        options->rules_path = optarg;
        return GO_ON;
    case 'm':
        options->source = optarg;
        return GO_ON;
    case OPTION_CONFIRM:
        options->confirm = true;
        return GO_ON;
    case OPTION_CHECK:
        options->check = true;
        return GO_ON;
    case OPTION_EXPLAIN:
    case OPTION_DRY_RUN:
        options->explain |= option == OPTION_EXPLAIN;
        options->dry_run = true;
        return GO_ON;
    case OPTION_PRINT_CONF:
        options->programs = optarg;
        return GO_ON;
    case OPTION_YANG_DIR:
        buffer_printf(yang_path, "%s:", optarg);
        return GO_ON;
    case OPTION_RUN_DIR:
        setenv("YEV_RUN_DIR", optarg, true);
        return GO_ON;
    case 'h':
    case OPTION_VERSION:
        fputs(option == 'h' ? usage : "yev-rsyslog " YEV_VERSION "\n", stdout);
        return EXIT_DONE;
    default:
        return program_bad_option(command, option, argv);
    }
}

/** The directories go into the environment, which is where the events library looks for them. */
static int read_options(int argc, char **argv, struct options *options)
{
    struct buffer yang_path = {0};
    int status = GO_ON;
    int option;

    while (status == GO_ON &&
           (option = getopt_long(argc, argv, ":r:m:h", long_options, NULL)) != -1) {
        status = take_option(option, argv, options, &yang_path);
    }
    options->logs = argv + optind;
    if (yang_path.length > 0) {
        const char *inherited = getenv("YEV_YANG_PATH");
        buffer_append_text(&yang_path, inherited ? inherited : "");
        setenv("YEV_YANG_PATH", buffer_text(&yang_path), true);
    }
    buffer_free(&yang_path);
    return status;
}

static int act(const struct options *options)
{
    if (!options->rules_path || !options->source) {
        return program_misused(command, "needs both -r FILE and -m SOURCE");
    }
    if (options->check + options->dry_run + (options->programs != NULL) > 1) {
        return program_misused(command, "give only one of --check, --dry-run and --print-conf");
    }
    if (!options->check && !options->programs) {
        return run(options);
    }
    if (options->logs[0]) {
        return program_misused(command, "%s: only --dry-run and publishing read a log",
                               options->logs[0]);
    }
    int exit_status = options->check ? check(options) : snippet_print(options);
    if (fflush(stdout) != 0) {
        error_set_errno("cannot write to stdout");
        return program_fail(EXIT_BAD_INPUT);
    }
    return exit_status;
}

int main(int argc, char **argv)
{
    struct options options = {0};
    int status = read_options(argc, argv, &options);
    return status == GO_ON ? act(&options) : status;
}
