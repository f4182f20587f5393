#include "base/program.h"

#include "base/text.h"

#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>

void program_say(const char *format, ...)
{
    char raw[2 * ERROR_MAX_BYTES];
    char line[sizeof raw];
    va_list args;

    va_start(args, format);
    vsnprintf(raw, sizeof raw, format, args);
    va_end(args);
    text_make_printable(raw, line, sizeof line);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, line);
}

int program_fail(int exit_status)
{
    program_say("%s", yev_last_error());
    return exit_status;
}

int program_misused(const char *command, const char *format, ...)
{
    char problem[ERROR_MAX_BYTES];
    va_list args;

    va_start(args, format);
    vsnprintf(problem, sizeof problem, format, args);
    va_end(args);
    program_say("%s (see `%s --help`)", problem, command);
    return EXIT_BAD_USAGE;
}

int program_bad_option(const char *command, int option, char **argv)
{
    if (option == ':') {
        return program_misused(command, "%s needs a value", argv[optind - 1]);
    }
    if (optopt > 0 && !text_starts_with(argv[optind - 1], "--")) {
        return program_misused(command, "unknown option -%c", optopt);
    }
    return program_misused(command, "unknown option %s", argv[optind - 1]);
}
