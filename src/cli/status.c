#include "base/clock.h"
#include "base/program.h"
#include "base/rundir.h"
#include "base/settings.h"
#include "base/text.h"
#include "base/textfile.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/parties.h"
#include "proxy/proxy.h"

#include <stdio.h>

/** A broker that holds its lock gets this long to answer, however short the wait. */
#define ANSWER_NS (2 * SECOND_NS)

enum {
    OPTION_WAIT = OPTION_OWN,
    OPTION_ONLY,
};

static const struct option options[] = {
    {"wait", required_argument, NULL, OPTION_WAIT},
    {"only", required_argument, NULL, OPTION_ONLY},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev status",
    .options = options,
    .help = "Usage: yev status [OPTION]...\n"
            "Say whether the daemon serves. The exit status is 0 if it does, and 3 if not.\n"
            "It lists the publishers, and the readers of the ring, with the lag of each.\n\n"
            "      --wait SECONDS  Wait up to this long for it\n"
            "      --only HALF     Ask about one half alone: broker or gnmi\n",
    .examples = "  yevd & yev status --wait 10\n",
};

/** @return 1 if the writer is waiting for a reader, 0 if not, or a negative status. */
static int ask_if_held(const char *run_dir)
{
    struct parties parties;

    int status = parties_ask(&parties, run_dir);
    bool is_held = parties.is_held;
    parties_free(&parties);
    return status != 0 ? status : is_held;
}

/** A proxy that is waiting for a lossless reader answers nobody, and a relay has none. */
static bool broker_answers(const char *run_dir, int64_t deadline_ns)
{
    struct settings settings;

    settings_read(run_dir, &settings);
    if (settings.generation == 0 && rundir_is_locked(run_dir, RUNDIR_SETTING_UP)) {
        return false; /* It has yet to say which it is. */
    }
    /* Whoever may not publish cannot greet the proxy, and has only the lock to go by. */
    if (file_is_denied(path_format("%s/" RUNDIR_PUBLISH_SOCKET, run_dir).text)) {
        return !rundir_is_locked(run_dir, RUNDIR_SETTING_UP);
    }
    int held = ask_if_held(run_dir);
    if (settings.is_relay) {
        return held >= 0 ||
               (held != YEV_ETIMEDOUT && !rundir_is_locked(run_dir, RUNDIR_SETTING_UP));
    }
    return held == 1 || (held != YEV_ETIMEDOUT &&
                         (proxy_answers(run_dir, deadline_ns) || ask_if_held(run_dir) == 1));
}

static void print_parties(const char *run_dir)
{
    struct parties parties;

    if (parties_ask(&parties, run_dir) != 0 || parties_print(&parties, run_dir) != 0) {
        printf("\n%s\n", yev_last_error());
    }
    parties_free(&parties);
}

/** @return NULL if the halves that are asked about serve, and else what is wrong. */
static const char *look(const char *run_dir, const char *only, int64_t deadline_ns)
{
    if (!text_equal(only, "gnmi")) {
        if (!rundir_is_locked(run_dir, RUNDIR_BROKER_RUNS)) {
            return rundir_is_locked(run_dir, RUNDIR_GNMI_RUNS) ? "the broker is not running"
                                                               : "no daemon is running";
        }
        if (!broker_answers(run_dir, deadline_ns)) {
            return "the broker does not answer";
        }
    }
    return text_equal(only, "broker") || rundir_is_locked(run_dir, RUNDIR_GNMI_SERVES)
               ? NULL
               : "gNMI is not being served";
}

static void print_upstream(const char *run_dir)
{
    struct buffer state = {0};
    struct settings settings;
    char shown[PATH_MAX];

    settings_read(run_dir, &settings);
    if (rundir_is_locked(run_dir, RUNDIR_BROKER_RUNS) && settings.is_relay &&
        text_file_read(path_format("%s/" RUNDIR_UPSTREAM, run_dir).text, PATH_MAX, &state) == 0) {
        state.length = strcspn(buffer_text(&state), "\n");
        text_make_printable(buffer_text(&state), shown, sizeof shown);
        printf("upstream       %s\n", shown);
    }
    buffer_free(&state);
}

static void print_status(const char *run_dir)
{
    struct buffer address = {0};
    char shown[PATH_MAX];

    text_make_printable(run_dir, shown, sizeof shown);
    printf("run directory  %s\nbroker         %s\n", shown,
           rundir_is_locked(run_dir, RUNDIR_BROKER_RUNS) ? "running" : "not running");
    if (rundir_is_locked(run_dir, RUNDIR_GNMI_SERVES) &&
        text_file_read(path_format("%s/" RUNDIR_ADDRESS, run_dir).text, PATH_MAX, &address) == 0) {
        address.length = strcspn(buffer_text(&address), "\n");
    }
    text_make_printable(buffer_text(&address), shown, sizeof shown);
    printf("gNMI           %s\n", shown[0] ? shown : "not served");
    buffer_free(&address);
    print_upstream(run_dir);
}

int status_main(int argc, char **argv)
{
    const char *only = "";
    int64_t wait_ns = 0;

    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        if (option == OPTION_WAIT) {
            wait_ns = options_duration_ns(&usage, "--wait");
        } else if (!text_equal(only = optarg, "broker") && !text_equal(only, "gnmi")) {
            return program_misused(usage.command, "--only: \"%s\" is not one of: broker, gnmi",
                                   excerpt(only).text);
        }
    }
    if (optind < argc) {
        return program_misused(usage.command, "\"%s\" is not an option",
                               excerpt(argv[optind]).text);
    }
    for (int64_t deadline_ns = clock_after(clock_monotonic_ns(), wait_ns);;
         clock_sleep(5 * MILLISECOND_NS)) {
        struct path run_dir = rundir_find(); /* A daemon that starts may change the answer. */
        const char *problem = look(run_dir.text, only, clock_monotonic_ns() + ANSWER_NS);
        if (!problem) {
            print_status(run_dir.text);
            if (!text_equal(only, "gnmi")) {
                print_parties(run_dir.text);
            }
            return EXIT_DONE;
        }
        if (clock_monotonic_ns() >= deadline_ns) {
            program_say("%s in %s", problem, run_dir.text);
            return EXIT_UNREACHED;
        }
    }
}
