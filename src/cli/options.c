#include "cli/options.h"

#include "base/program.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

static void print_help(const struct usage *usage)
{
    printf("%s"
           "      --run-dir DIR   The daemon's run directory (default: $YEV_RUN_DIR, then the\n"
           "                      user's runtime directory, then /run/yev)\n"
           "  -h, --help          Show this\n"
           "\nExamples:\n%s",
           usage->help, usage->examples);
}

static int next_option(const struct option *options, int argc, char **argv)
{
    char letters[128] = ":";
    size_t length = 1;

    for (const struct option *option = options; option->name; option++) {
        if (option->val < OPTION_RUN_DIR) {
            letters[length++] = (char)option->val;
            if (option->has_arg == required_argument) {
                letters[length++] = ':';
            }
        }
    }
    return getopt_long(argc, argv, letters, options, NULL);
}

int options_next(const struct usage *usage, int argc, char **argv)
{
    int option;

    while ((option = next_option(usage->options, argc, argv)) == OPTION_RUN_DIR) {
        options_set_run_dir(usage->command, optarg);
    }
    if (option == 'h') {
        print_help(usage);
        exit(EXIT_DONE);
    }
    if (option == '?' || option == ':') {
        exit(program_bad_option(usage->command, option, argv));
    }
    return option;
}

void options_set_run_dir(const char *command, const char *dir)
{
    /* An empty one would count as none, and so reach a daemon that the user did not mean. */
    if (*dir == '\0' || setenv("YEV_RUN_DIR", dir, 1) != 0) {
        exit(program_misused(command, "--run-dir needs a directory"));
    }
}

int64_t options_duration_ns(const struct usage *usage, const char *name)
{
    int64_t duration_ns;

    if (!text_to_duration_ns(optarg, &duration_ns)) {
        exit(program_misused(usage->command, "%s: \"%s\" is not a duration such as 5, 0.5 or 200ms",
                             name, excerpt(optarg).text));
    }
    return duration_ns;
}

uint64_t options_count(const struct usage *usage, const char *name)
{
    uint64_t count;
    if (!text_to_u64(optarg, &count) || count == 0) {
        exit(program_misused(usage->command, "%s: \"%s\" is not a whole number from 1 up", name,
                             excerpt(optarg).text));
    }
    return count;
}
