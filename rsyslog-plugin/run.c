#include "run.h"

#include "base/file.h"
#include "base/program.h"
#include "lines.h"
#include "relay.h"
#include "report.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    /* After SIGTERM, lines that rsyslog has already written are read for this long at most. */
    DRAIN_MS = 200
};

struct loop {
    struct relay relay;
    int signal_fd;
    int64_t stop_ns; /* NEVER until a signal says to stop. */
};

static int open_signals(void)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    int fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
    return fd >= 0 ? fd : fail_errno("cannot wait for signals");
}

static void take_signals(struct loop *loop)
{
    struct signalfd_siginfo signal;

    while (read(loop->signal_fd, &signal, sizeof signal) > 0) {
        if (signal.ssi_signo == SIGHUP) {
            relay_reload(&loop->relay);
        } else {
            loop->stop_ns = clock_earlier(loop->stop_ns, clock_deadline(DRAIN_MS));
        }
    }
}

static bool is_out_of_time(const struct loop *loop)
{
    return loop->stop_ns != NEVER && clock_monotonic_ns() >= loop->stop_ns;
}

/** @return false if it is time to stop instead. */
static bool wait_for_input(struct loop *loop, int fd)
{
    struct pollfd watched[] = {{.fd = fd, .events = POLLIN},
                               {.fd = loop->signal_fd, .events = POLLIN}};
    for (;;) {
        int ready = poll(watched, COUNT_OF(watched), loop->stop_ns == NEVER ? -1 : 0);
        if (ready == 0 || is_out_of_time(loop)) {
            return false;
        }
        if (ready > 0 && watched[1].revents) {
            take_signals(loop);
        } else if (ready > 0) {
            return true;
        }
    }
}

/** omprog sends a line again until it is confirmed, so every line is, whatever came of it. */
static void confirm(const struct loop *loop)
{
    if (loop->relay.options->confirm) {
        fputs("OK\n", stdout);
    }
}

static int flush_output(void)
{
    return fflush(stdout) == 0 && !ferror(stdout) ? 0 : fail_errno("cannot write to stdout");
}

static void relay_lines(struct loop *loop, struct lines *lines)
{
    struct relay *relay = &loop->relay;
    int64_t now_ns = clock_wall_ns();
    struct span line;

    relay_retry(relay);
    while (!is_out_of_time(loop) && lines_next(lines, &line)) {
        uint64_t faults = relay->invalid_count + relay->gave_up_count;
        relay_line(relay, line, now_ns);
        confirm(loop);

        /* A line that reaches a limit is slow, and one read can hold a thousand such. */
        if (relay->invalid_count + relay->gave_up_count != faults) {
            take_signals(loop);
        }
    }
}

static int relay_input(struct loop *loop, int fd, const char *name)
{
    struct lines lines = {.reader.fd = fd};
    int status = 0;

    loop->relay.log_name = name;
    loop->relay.line_number = 0;
    while (status == 0 && !lines.reader.ended && wait_for_input(loop, fd)) {
        status = lines_fill(&lines);
        if (status == 0) {
            relay_lines(loop, &lines);
            status = flush_output();
        } else {
            error_prefix("%s", name);
        }
    }
    lines_free(&lines);
    return status;
}

static int relay_file(struct loop *loop, const char *path)
{
    if (text_equal(path, "-")) {
        return relay_input(loop, STDIN_FILENO, "stdin");
    }
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    int status = fd >= 0 ? relay_input(loop, fd, path) : fail_errno("%s", path);
    file_close(fd);
    return status;
}

/** rsyslog would start a plugin that exits again for every line, so under it the plugin stays. */
static bool may_be_under_rsyslog(const struct options *options)
{
    struct stat input;
    return !options->dry_run && !options->logs[0] && fstat(STDIN_FILENO, &input) == 0 &&
           (S_ISFIFO(input.st_mode) || S_ISSOCK(input.st_mode));
}

static int relay_all(struct loop *loop, char *const *logs)
{
    confirm(loop);
    int status = flush_output();
    if (status == 0 && !*logs) {
        status = relay_file(loop, "-");
    }
    for (; status == 0 && *logs && loop->stop_ns == NEVER; logs++) {
        status = relay_file(loop, *logs);
    }
    return status;
}

int run(const struct options *options)
{
    bool stays = may_be_under_rsyslog(options);
    struct loop loop = {.signal_fd = open_signals(), .stop_ns = NEVER};
    if (loop.signal_fd < 0) {
        return program_fail(EXIT_BAD_INPUT);
    }
    if (stays) {
        report_where_seen();
    }
    relay_open(&loop.relay, options);

    int status = stays || loop.relay.detector.rule_count > 0 ? relay_all(&loop, options->logs) : 0;
    if (status != 0) {
        report("%s", yev_last_error());
    }
    int exit_status = relay_close(&loop.relay);
    close(loop.signal_fd);
    return status == 0 ? exit_status : EXIT_BAD_INPUT;
}
