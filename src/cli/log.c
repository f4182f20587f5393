#include "admin/admin.h"
#include "base/program.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "cli/amend.h"
#include "cli/commands.h"
#include "cli/line.h"
#include "cli/options.h"
#include "cli/view.h"
#include "stream/cursor.h"
#include "stream/pager.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    OPTION_JSON = OPTION_OWN,
    OPTION_REMOVE,
};

static const struct option options[] = {
    {"json", no_argument, NULL, OPTION_JSON},
    {"remove", required_argument, NULL, OPTION_REMOVE},
    OPTIONS_COMMON,
};

static const struct usage usage = {
    .command = "yev log",
    .options = options,
    .help =
        "Usage: yev log [OPTION]... info\n"
        "       yev log [OPTION]... get CURSOR|BOOKMARK\n"
        "       yev log [OPTION]... amend CURSOR [NAME=VALUE]...\n"
        "Describe the log, print the event at a cursor or the first after a bookmark, or rewrite\n"
        "a stored event. Amending is for administrators, and cannot reach the copies that\n"
        "collectors have taken.\n\n"
        "      --json          Print a line of JSON\n"
        "      --remove NAME   When amending, take this parameter out; may repeat\n",
    .examples = "  yev log get before-upgrade\n"
                "  yev log amend 1797855884438138868 username=redacted\n",
};

struct job {
    bool as_json;
    const char *place;
    event_param_t *changes;
    size_t change_count;

    struct view view;
    struct feed_item item;
    struct buffer found; /**< The item's record. */
};

static void print_end(const char *name, int64_t stamp, bool as_json)
{
    char time[TIMESTAMP_BYTES];

    timestamp_format(stamp, time);
    if (as_json) {
        printf(stamp != 0 ? ",\"%s\":\"%s\"" : ",\"%s\":null", name, cursor_format(stamp).text);
    } else {
        printf(stamp != 0 ? "%-8s %s  %s\n" : "%-8s none\n", name, cursor_format(stamp).text, time);
    }
}

static int info(struct job *job)
{
    struct view *view = &job->view;
    struct pager pager = {&view->ring, {view->settings.state_dir.text, &view->ledger}};
    struct store_state state = {0};

    int status = archive_get_state(&pager.archive, &state);
    if (status == 0 || status == YEV_ENOENT) {
        /* What the cache has yet to commit is in the log as much as the rest. */
        uint64_t first = ring_find(&view->ring, state.logged).sequence;
        uint64_t oldest = ring_find(&view->ring, 0).sequence;
        uint64_t next = ring_head(&view->ring).next;
        int64_t count = state.logged_count - state.trimmed_count + (int64_t)(next - first);

        /* So is what the cache has trimmed and the ring still has. */
        count = (int64_t)(next - oldest) > count ? (int64_t)(next - oldest) : count;

        printf(job->as_json ? "{\"version\":%d" : "version  %d\n", DATABASE_FORMAT);
        print_end("oldest", pager_oldest(&pager), job->as_json);
        print_end("newest", pager_newest(&pager), job->as_json);
        printf(job->as_json ? ",\"count\":%" PRId64 ",\"bytes\":%" PRId64 "}\n"
                            : "count    %" PRId64 "\nbytes    %" PRId64 "\n",
               count, state.log_bytes);
        status = 0;
    }
    pager_free(&pager);
    return status;
}

static void keep(struct job *job, const struct feed_item *item)
{
    record_copy(&item->record, &job->found);
    job->item = *item;
    if (!job->found.failed) {
        job->item.record = record_view(job->found.data, job->found.length);
    }
}

/** Keep the first item from the stamp @p start on, passing over bookmarks if it is after one. */
static int read_first(struct job *job, int64_t start, bool is_after_bookmark)
{
    struct selection everything = {0};
    struct feed *feed = NULL;
    struct feed_item item;

    selection_add(&everything, NULL, NULL, NULL, 0);
    int status = feed_open(
        &job->view.stream,
        &(struct feed_options){FEED_RANGE, &everything, .start = start, .end = NEVER}, &feed);
    for (enum step step; status == 0 && (step = feed_next(feed, &item)) != STEP_IDLE;) {
        if (step == STEP_READY &&
            !(is_after_bookmark && notice_is(&item.record, NOTICE_BOOKMARK))) {
            keep(job, &item);
            break;
        }
    }
    feed_close(feed);
    selection_free(&everything);
    return status != 0 ? status : buffer_status(&job->found);
}

/** With the last incidences loaded, an event is found even after it has left the log. */
static int find(struct job *job, bool takes_bookmark)
{
    bool is_bookmark = takes_bookmark && bookmark_is_name(job->place);
    int64_t stamp = 0;

    if (!is_bookmark && (!cursor_parse(job->place, &stamp) || stamp == 0)) {
        return fail(YEV_EINVAL, "\"%s\" is not a cursor, as `yev show events --json` gives them",
                    excerpt(job->place).text);
    }
    int status = view_load_latest(&job->view);
    if (status == 0 && is_bookmark) {
        status = cursor_find_bookmark(job->view.stream.latest, job->place, &stamp);
    }
    if (status == 0) {
        status = read_first(job, stamp + is_bookmark, is_bookmark);
    }
    bool is_kept = job->found.length > 0 && job->item.cause == LOSS_CAUSES &&
                   (is_bookmark || job->item.stamp == stamp);
    if (status != 0 || is_kept) {
        return status;
    }
    return fail(YEV_ENOENT, "no event %s %s is kept", is_bookmark ? "just after" : "at",
                excerpt(job->place).text);
}

static int print_item(const struct job *job)
{
    struct buffer line = {0};

    line_append(&line, &job->item, job->as_json);
    int status = line_write(&line) ? 0 : YEV_EIO;
    buffer_free(&line);
    return status;
}

static int get(struct job *job)
{
    int status = find(job, true);
    return status != 0 ? status : print_item(job);
}

static int amend(struct job *job)
{
    struct buffer record = {0};

    int status = find(job, false);
    if (status == 0 && job->item.missed > 0) {
        status = fail(YEV_EINVAL, "a count of missed events cannot be amended");
    }
    if (status == 0) {
        status = amend_record(&job->item.record, job->changes, job->change_count, job->item.stamp,
                              (size_t)job->view.settings.event_bytes, &record);
    }
    if (status == 0 &&
        (status = admin_amend(job->view.run_dir.text, job->item.stamp, &record)) == 0) {
        job->item.record = record_view(record.data, record.length);
        status = print_item(job);
    } else if (status == ADMIN_DROPPED) {
        program_say("the event had left the cache, so it is dropped and not rewritten");
        status = 0;
    }
    buffer_free(&record);
    return status;
}

static int run(struct job *job, int (*action)(struct job *))
{
    int status = view_open(&job->view, false) == 0 ? action(job) : YEV_ETIMEDOUT;

    if (status == 0) {
        view_note_if_stopped(&job->view);
    }
    int exit_status = status == 0
                          ? EXIT_DONE
                          : program_fail(status == YEV_ETIMEDOUT ? EXIT_UNREACHED : EXIT_BAD_INPUT);
    view_close(&job->view);
    buffer_free(&job->found);
    return exit_status;
}

static int read_operands(struct job *job, int count, char **words)
{
    job->place = count > 1 ? words[1] : NULL;
    if (count == 1 && text_equal(words[0], "info") && job->change_count == 0) {
        return run(job, info);
    }
    if (count == 2 && text_equal(words[0], "get") && job->change_count == 0) {
        return run(job, get);
    }
    if (count < 2 || !text_equal(words[0], "amend") || (count == 2 && job->change_count == 0)) {
        return program_misused(
            usage.command,
            "say \"info\", \"get\" and a cursor, or \"amend\", a cursor and changes");
    }
    for (int i = 2; i < count; i++) {
        char *value = words[i];
        const char *name = strsep(&value, "=");
        if (!value) {
            return program_misused(usage.command, "\"%s\" is not NAME=VALUE", excerpt(name).text);
        }
        job->changes[job->change_count++] = (event_param_t){name, value};
    }
    return run(job, amend);
}

int log_main(int argc, char **argv)
{
    struct job job = {.changes = calloc((size_t)argc, sizeof *job.changes)};
    if (!job.changes) {
        (void)fail_memory();
        return program_fail(EXIT_BAD_INPUT);
    }
    for (int option; (option = options_next(&usage, argc, argv)) != -1;) {
        if (option == OPTION_REMOVE) {
            job.changes[job.change_count++].name = optarg;
        }
        job.as_json |= option == OPTION_JSON;
    }
    int exit_status = read_operands(&job, argc - optind, argv + optind);
    free(job.changes);
    return exit_status;
}
