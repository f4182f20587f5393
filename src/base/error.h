/**
 * @file
 * Failures: a status for code to branch on, and a message for people, kept per thread.
 *
 * Messages quote users' text, so each is made one line of printable UTF-8 here, once, and is then
 * safe in a terminal, a log or an event.
 */
#ifndef YEV_BASE_ERROR_H
#define YEV_BASE_ERROR_H

#include <stddef.h>
#include <yev/events.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

enum {
    ERROR_MAX_BYTES = 1024
};

void error_set(const char *format, ...) PRINTF_LIKE(1);
void error_set_errno(const char *format, ...) PRINTF_LIKE(1);
void error_prefix(const char *format, ...) PRINTF_LIKE(1);

/*
 * Each of these is an expression whose value is the status. They are macros so that a static
 * analyser sees which status comes back.
 */

/** Set the message. The arguments may include yev_last_error(). */
#define fail(status, ...) (error_set(__VA_ARGS__), (status))

/** Set the message, followed by errno's, for YEV_EIO. errno is kept. */
#define fail_errno(...) (error_set_errno(__VA_ARGS__), YEV_EIO)

/** Say where the last failure happened: the message becomes "WHERE: message". */
#define fail_at(status, ...) (error_prefix(__VA_ARGS__), (status))

#define fail_memory() fail(YEV_ENOMEM, "out of memory")

#endif
