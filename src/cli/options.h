/**
 * @file
 * What the commands' options have in common. These calls end the program when it has no more to do:
 * after `--help`, or with a message after an option that is wrong.
 */
#ifndef YEV_CLI_OPTIONS_H
#define YEV_CLI_OPTIONS_H

#include <getopt.h>
#include <stdint.h>

/** An option whose value is a letter has that short form too. Number the others from OPTION_OWN. */
enum {
    OPTION_RUN_DIR = 256,
    OPTION_OWN,
};

/** Ends a command's table of options. */
/* clang-format off */
#define OPTIONS_COMMON \
    {"help", no_argument, NULL, 'h'}, {"run-dir", required_argument, NULL, OPTION_RUN_DIR}, {0}
/* clang-format on */

struct usage {
    const char *command; /**< "yev publish". */
    const struct option *options;
    const char *help;     /**< Ends with the command's own options, described from column 23. */
    const char *examples; /**< Whole lines, indented by two. */
};

/** getopt_long(), with the common options dealt with. @return An option's value, or -1. */
int options_next(const struct usage *usage, int argc, char **argv);

/** Make rundir_find(), and so the events API, use @p dir. */
void options_set_run_dir(const char *command, const char *dir);

/** Read `optarg` as the duration that the option @p name takes. */
int64_t options_duration_ns(const struct usage *usage, const char *name);

/** The same for a whole number from 1 up. */
uint64_t options_count(const struct usage *usage, const char *name);

#endif
