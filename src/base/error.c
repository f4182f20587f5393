#include "base/error.h"

#include "base/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[ERROR_MAX_BYTES];

const char *yev_last_error(void)
{
    return message;
}

__attribute__((format(printf, 1, 0))) static void compose(const char *format, va_list args,
                                                          const char *cause)
{
    char raw[ERROR_MAX_BYTES];
    int saved_errno = errno;

    int length = vsnprintf(raw, sizeof raw, format, args);
    if (cause && length >= 0 && (size_t)length < sizeof raw) {
        snprintf(raw + length, sizeof raw - (size_t)length, ": %s", cause);
    }
    text_make_printable(raw, message, sizeof message);
    errno = saved_errno;
}

void error_set(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    compose(format, args, NULL);
    va_end(args);
}

void error_set_errno(const char *format, ...)
{
    char cause[128];
    va_list args;
    va_start(args, format);
    compose(format, args, strerror_r(errno, cause, sizeof cause));
    va_end(args);
}

void error_prefix(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    compose(format, args, message);
    va_end(args);
}
