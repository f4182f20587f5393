#include "base/clock.h"
#include "base/file.h"
#include "base/program.h"
#include "base/text.h"
#include "base/textfile.h"
#include "cli/commands.h"
#include "cli/models.h"
#include "cli/options.h"
#include "cli/outlet.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    OPTION_CHECK = OPTION_OWN,
    OPTION_ATOMIC,
    OPTION_TIMEOUT,
    OPTION_YANG_DIR,
};

static const struct option options[] = {
    {"file", required_argument, NULL, 'f'},
    {"atomic", no_argument, NULL, OPTION_ATOMIC},
    {"check", no_argument, NULL, OPTION_CHECK},
    {"timeout", required_argument, NULL, OPTION_TIMEOUT},
    {"yang-dir", required_argument, NULL, OPTION_YANG_DIR},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev publish",
    .options = options,
    .help =
        "Usage: yev publish [OPTION]... SOURCE:TAG [NAME=VALUE]...\n"
        "       yev publish [OPTION]... --file FILE\n"
        "Check events against their models, publish them, and wait until yevd has them.\n"
        "With no yevd running they are kept, and it sends them on when it starts.\n\n"
        "Repeat a NAME to fill a leaf-list. A/B names a nested leaf, and A[2]/B one in the\n"
        "second entry of a list. `yev schema` lists the events and their parameters.\n\n"
        "A file holds events as {\"SOURCE:TAG\": {\"NAME\": VALUE}}: one a line, one after\n"
        "another, or in an array. The lines of `yev tail --json` do as well. Bad events are\n"
        "named by their line, and the good ones are still published.\n\n"
        "Exit status: 0 all are published or kept, 1 some were bad, 2 bad usage, 3 some good\n"
        "ones could be neither published nor kept.\n\n"
        "  -f, --file FILE     Read events from FILE, or - for standard input; may repeat\n"
        "      --atomic        Publish all of them with no other between, or else none\n"
        "      --check         Only validate, which needs no daemon\n"
        "      --yang-dir DIR  Look for models in DIR first; may repeat\n"
        "      --timeout TIME  How long to wait for room, and for yevd's answer (default 30s)\n",
    .examples = "  yev publish sonic-events-bgp:bgp-state ip=192.0.2.1 status=down\n"
                "  yev publish --check --yang-dir models --file events.jsonl\n",
};

struct request {
    bool check_only, is_atomic;
    int timeout_ms;
    const char **files;
    size_t file_count;
    struct scanned_event event; /**< From the command line, if there is no file. */
    event_param_t *params;
};

struct job {
    struct outlet *outlet;
    struct text_reader reader;
    uint64_t good, bad, lost;
    bool has_unread; /**< A file could not be read to its end. */
    bool is_atomic;
};

static int read_options(struct request *request, int argc, char **argv)
{
    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        if (option == 'f') {
            request->files[request->file_count++] = optarg;
        } else if (option == OPTION_CHECK) {
            request->check_only = true;
        } else if (option == OPTION_ATOMIC) {
            request->is_atomic = true;
        } else if (option == OPTION_TIMEOUT) {
            int64_t timeout_ms = options_duration_ns(&usage, "--timeout") / MILLISECOND_NS;
            request->timeout_ms = (int)clock_earlier(timeout_ms, INT_MAX);
        } else if (models_add_dir(optarg) != 0) {
            return program_fail(EXIT_BAD_INPUT);
        }
    }
    return EXIT_DONE;
}

/** Cut @p word in two at its first @p separator. @return The second part, or NULL. */
static const char *split(char *word, const char *separator)
{
    strsep(&word, separator);
    return word;
}

static int read_operands(struct request *request, int count, char **words)
{
    if (request->file_count > 0) {
        return count == 0 ? EXIT_DONE
                          : program_misused(usage.command, "\"%s\" cannot go with --file",
                                            excerpt(words[0]).text);
    }
    if (count == 0) {
        return program_misused(usage.command, "give an event as SOURCE:TAG, or --file");
    }
    request->event = (struct scanned_event){words[0], split(words[0], ":"), request->params, 0};
    if (!request->event.tag) {
        return program_misused(usage.command, "\"%s\" is not SOURCE:TAG", excerpt(words[0]).text);
    }
    for (int i = 1; i < count; i++) {
        event_param_t param = {words[i], split(words[i], "=")};
        if (!param.value) {
            return program_misused(usage.command, "\"%s\" is not NAME=VALUE",
                                   excerpt(words[i]).text);
        }
        request->params[request->event.count++] = param;
    }
    return EXIT_DONE;
}

/** Count what became of an event. @return Whether to tell: of the lost, only the first is told. */
static bool tally(struct job *job, int status)
{
    job->good += status == 0;
    job->bad += status == YEV_EINVAL;
    return status == YEV_EINVAL || (status != 0 && ++job->lost == 1);
}

static int read_text(void *context, struct buffer *text, bool *ended)
{
    struct job *job = context;

    int status = text_reader_read(&job->reader, text);
    *ended = job->reader.ended;
    outlet_look_for_daemon(job->outlet);
    return status;
}

/** One bad event decides a batch, so the rest is not read. */
static bool is_decided(const struct job *job)
{
    return job->is_atomic && (job->bad > 0 || job->lost > 0 || job->has_unread);
}

static int put_events(struct job *job, int fd, const char *name)
{
    struct scanner scanner = {.lexer = {.read = read_text, .context = job}};
    struct scanned_event event;
    int status = 0;

    job->reader = (struct text_reader){.fd = fd};
    while (!is_decided(job) &&
           ((status = scanner_next(&scanner, &event)) == 0 || status == YEV_EINVAL)) {
        if (tally(job, status == 0 ? outlet_put(job->outlet, &event) : status)) {
            program_say("%s:%" PRIu64 ": %s", name, scanner.line, yev_last_error());
        }
    }
    scanner_free(&scanner);
    return status == SCANNER_END || is_decided(job) ? 0 : fail_at(status, "%s", name);
}

static int put_file(struct job *job, const char *path)
{
    if (text_equal(path, "-")) {
        return put_events(job, STDIN_FILENO, "stdin");
    }
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    int status = fd < 0 ? fail_errno("%s", path) : put_events(job, fd, path);
    file_close(fd);
    return status;
}

static const char *events_are(uint64_t count)
{
    return count == 1 ? "event is" : "events are";
}

static void end_batch(struct job *job)
{
    bool is_sound = !is_decided(job);
    int status = outlet_end_batch(job->outlet, is_sound);

    if (status != 0) {
        program_say("%s", yev_last_error());
        job->lost = job->good;
    } else if (!is_sound) {
        program_say("the batch is refused, and none of it is published");
    }
    job->good = status == 0 && is_sound ? job->good : 0;
}

static int conclude(const struct request *request, const struct job *job)
{
    if (request->check_only && !job->has_unread) {
        printf("%" PRIu64 " %s valid\n", job->good, events_are(job->good));
    }
    if (outlet_flush(job->outlet) != 0 && job->good > 0) {
        program_say("%s; the %s kept for it", yev_last_error(), events_are(job->good));
    }
    if (job->bad > 0 && request->file_count > 0 && !job->is_atomic) {
        program_say("%" PRIu64 " %s refused", job->bad, events_are(job->bad));
    }
    if (job->lost > 0) {
        program_say("%" PRIu64 " %s neither published nor kept", job->lost, events_are(job->lost));
        return EXIT_UNREACHED;
    }
    return job->bad > 0 || job->has_unread ? EXIT_BAD_INPUT : EXIT_DONE;
}

static int carry_out(const struct request *request)
{
    struct job job = {.is_atomic = request->is_atomic && !request->check_only};

    if (outlet_open(request->check_only, request->timeout_ms, &job.outlet) != 0) {
        return program_fail(EXIT_UNREACHED);
    }
    if (job.is_atomic && outlet_begin_batch(job.outlet) != 0) {
        int exit_status = program_fail(EXIT_UNREACHED);
        outlet_close(job.outlet);
        return exit_status;
    }
    if (request->file_count == 0 && tally(&job, outlet_put(job.outlet, &request->event))) {
        program_say("%s", yev_last_error());
    }
    for (size_t i = 0; i < request->file_count; i++) {
        if (put_file(&job, request->files[i]) != 0) {
            program_say("%s", yev_last_error());
            job.has_unread = true;
        }
    }
    if (job.is_atomic) {
        end_batch(&job);
    }
    int exit_status = conclude(request, &job);
    outlet_close(job.outlet);
    return exit_status;
}

int publish_main(int argc, char **argv)
{
    struct request request = {
        .timeout_ms = 30000,
        .files = calloc((size_t)argc, sizeof *request.files),
        .params = calloc((size_t)argc, sizeof *request.params),
    };
    int exit_status = EXIT_UNREACHED;

    if (request.files && request.params) {
        exit_status = read_options(&request, argc, argv);
    } else {
        program_say("out of memory");
    }
    if (exit_status == EXIT_DONE) {
        exit_status = read_operands(&request, argc - optind, argv + optind);
    }
    if (exit_status == EXIT_DONE) {
        exit_status = carry_out(&request);
    }
    free(request.files);
    free(request.params);
    return exit_status;
}
