/**
 * @file
 * What yev's programs share, and its libraries never use: exit statuses and messages to stderr.
 */
#ifndef YEV_BASE_PROGRAM_H
#define YEV_BASE_PROGRAM_H

#include "base/error.h"

enum {
    EXIT_DONE = 0,
    EXIT_BAD_INPUT = 1,
    EXIT_BAD_USAGE = 2,
    EXIT_UNREACHED = 3, /**< The daemon could not be reached, and the work was not kept. */
};

/** Print one line to stderr after the program's name, with any control character made harmless. */
void program_say(const char *format, ...) PRINTF_LIKE(1);

/** Print yev_last_error(). @return @p exit_status. */
int program_fail(int exit_status);

/** Say what is wrong, and that `COMMAND --help` tells more. @return EXIT_BAD_USAGE. */
int program_misused(const char *command, const char *format, ...) PRINTF_LIKE(2);

/**
 * Report the option for which getopt_long() returned '?' or ':'. Its option string must start with
 * ':', which also keeps it from printing. @return EXIT_BAD_USAGE.
 */
int program_bad_option(const char *command, int option, char **argv);

#endif
