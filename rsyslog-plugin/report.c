#include "report.h"

#include "base/program.h"
#include "base/text.h"

#include <paths.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

static int syslog_fd = -1;

void report_where_seen(void)
{
    struct stat error, null;

    if (fstat(STDERR_FILENO, &error) == 0 && stat(_PATH_DEVNULL, &null) == 0 &&
        S_ISCHR(error.st_mode) && error.st_rdev == null.st_rdev) {
        syslog_fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    }
}

static void send_to_syslog(const char *text)
{
    static const struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = _PATH_LOG};
    char line[2 * ERROR_MAX_BYTES];

    int header = snprintf(line, sizeof line, "<%d>yev-rsyslog[%d]: ", LOG_DAEMON | LOG_WARNING,
                          (int)getpid());
    text_make_printable(text, line + header, sizeof line - (size_t)header);
    sendto(syslog_fd, line, strlen(line), 0, (const struct sockaddr *)&address, sizeof address);
}

void report(const char *format, ...)
{
    char text[2 * ERROR_MAX_BYTES];
    va_list args;

    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (syslog_fd >= 0) {
        send_to_syslog(text);
    } else {
        program_say("%s", text);
    }
}
