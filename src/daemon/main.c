#include "base/program.h"
#include "daemon/daemon.h"
#include "daemon/flags.h"
#include "daemon/notify.h"

#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define WATCH_INTERVAL_NS (500 * MILLISECOND_NS)

/** A stop waits this long for a disk that has stalled. The ring keeps what was not stored. */
enum {
    STOP_SECONDS = 10
};

static void give_up_on_disk(int number)
{
    static const char message[] = "yevd: the disk has stalled; stopping without the last commit\n";

    (void)number;
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(EXIT_BAD_INPUT);
}

static void prepare_process(sigset_t *signals)
{
    struct rlimit files;

    /* Each publisher and each client is a descriptor. */
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    /* Large buffers then go back to the system when they are freed, and small ones are shared. */
    mallopt(M_MMAP_THRESHOLD, 256 * 1024);
    mallopt(M_ARENA_MAX, 4);

    umask(022); /* Each file is made with the mode that says who may use it. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* A file that may grow no further is a full disk like any other. */
    sigemptyset(signals);
    sigaddset(signals, SIGHUP);
    sigaddset(signals, SIGINT);
    sigaddset(signals, SIGTERM);
    sigprocmask(SIG_BLOCK, signals, NULL);
}

/** @return Whether it was asked to stop. */
static bool serve(struct daemon *daemon, struct notifier *notifier, const sigset_t *signals)
{
    const struct timespec interval = clock_timespec(WATCH_INTERVAL_NS);

    notify_send(notifier, "READY=1");
    while (daemon_watch(daemon)) {
        notify_watch(notifier);
        int number = sigtimedwait(signals, NULL, &interval);
        if (number == SIGHUP) {
            notify_send(notifier, "RELOADING=1");
            daemon_reload(daemon);
            notify_send(notifier, "READY=1");
        } else if (number > 0) {
            notify_send(notifier, "STOPPING=1");
            return true;
        }
    }
    program_say("the run directory has changed; starting over");
    return false;
}

int main(int argc, char **argv)
{
    struct config config;
    struct notifier notifier;
    sigset_t signals;

    int result = flags_read(argc, argv, &config);
    if (result != FLAGS_RUN) {
        return result;
    }
    if (notify_open(&notifier) != 0) {
        return program_fail(EXIT_BAD_INPUT);
    }
    prepare_process(&signals);
    for (bool stops = false; !stops;) {
        struct daemon *daemon;
        if (daemon_open(&config, &daemon) != 0) {
            return program_fail(EXIT_BAD_INPUT);
        }
        stops = serve(daemon, &notifier, &signals);
        if (stops) {
            signal(SIGALRM, give_up_on_disk);
            alarm(STOP_SECONDS);
        }
        daemon_close(daemon);
    }
    return EXIT_DONE;
}
