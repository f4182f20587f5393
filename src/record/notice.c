#include "record/notice.h"

#include "base/text.h"
#include "record/entry.h"

#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

static const char *loss_cause_name(enum loss_cause cause)
{
    static const char *const names[LOSS_CAUSES] = {
        [LOSS_OUTBOX_FULL] = "outbox-full", [LOSS_OUTBOX_DAMAGED] = "outbox-damaged",
        [LOSS_INVALID] = "invalid",         [LOSS_CACHE_OVERFLOW] = "cache-overflow",
        [LOSS_CACHE_FAULT] = "cache-fault", [LOSS_SEQUENCE_GAP] = "sequence-gap",
    };
    return names[cause];
}

/** Add a name that came from outside, and may be long or not text at all. */
static void add_name(struct buffer *out, uint8_t traits, const char *name, const char *value)
{
    char shown[128];
    text_make_printable(value, shown, sizeof shown);
    record_add(out, traits, name, shown);
}

void notice_missed(struct buffer *out, const struct loss *loss, int64_t time_ns)
{
    record_begin(out, NOTICE_SOURCE, "missed");
    record_add_u64(out, "count", loss->count);
    record_add(out, FIELD_STRING, "cause", loss_cause_name(loss->cause));
    if (loss->at_most) {
        record_add(out, FIELD_BOOLEAN, "at_most", "true");
    }
    if (loss->publisher) {
        add_name(out, FIELD_STRING, "publisher", loss->publisher);
    }
    if (loss->after != 0) {
        record_add_u64(out, "after", (uint64_t)loss->after);
    }
    record_add_timestamp(out, time_ns);
}

static int64_t read_stamp(const struct record *record, const char *name)
{
    const char *text = record_find(record, name);
    uint64_t stamp;

    return text && text_to_u64(text, &stamp) && stamp <= STAMP_MOST ? (int64_t)stamp : 0;
}

struct loss notice_read_missed(const struct record *record)
{
    const char *cause = record_find(record, "cause");
    struct loss loss = {.cause = LOSS_CACHE_FAULT,
                        .at_most = record_find(record, "at_most") != NULL,
                        .after = read_stamp(record, "after")};

    for (enum loss_cause each = 0; cause && each < LOSS_CAUSES; each++) {
        loss.cause = text_equal(cause, loss_cause_name(each)) ? each : loss.cause;
    }
    return loss;
}

void notice_heartbeat(struct buffer *out, int64_t time_ns)
{
    record_begin(out, NOTICE_SOURCE, "heartbeat");
    record_add_timestamp(out, time_ns);
}

void notice_cache_state(struct buffer *out, const char *state, const char *reason, int64_t time_ns)
{
    record_begin(out, NOTICE_SOURCE, "cache-state");
    record_add(out, FIELD_STRING, "state", state);
    if (reason) {
        record_add(out, FIELD_STRING, "reason", reason);
    }
    record_add_timestamp(out, time_ns);
}

bool notice_is(const struct record *record, const char *tag)
{
    return text_equal(record->source, NOTICE_SOURCE) && text_equal(record->tag, tag);
}

bool bookmark_is_name(const char *text)
{
    char printable[128];

    text_make_printable(text, printable, sizeof printable);
    return *text && strlen(text) <= 100 && text_equal(text, printable) && !text_is_digit(*text) &&
           !text_equal(text, "oldest") && !text_equal(text, "latest");
}

int notice_bookmark(struct buffer *out, const char *name, int64_t time_ns)
{
    if (!bookmark_is_name(name)) {
        return fail(YEV_EINVAL,
                    "\"%s\" cannot name a bookmark: a name is 1 to 100 bytes of printable text, "
                    "does not start with a digit, and is not oldest or latest",
                    excerpt(name).text);
    }
    record_begin(out, NOTICE_SOURCE, NOTICE_BOOKMARK);
    record_add(out, FIELD_STRING | FIELD_IS_KEY, "name", name);
    record_add_timestamp(out, time_ns);
    return buffer_status(out);
}

void notice_amended(struct buffer *out, int64_t stamp, uint32_t uid, int64_t time_ns)
{
    record_begin(out, NOTICE_SOURCE, NOTICE_AMENDED);
    record_add_u64(out, "stamp", (uint64_t)stamp);
    record_add_u64(out, "uid", uid);
    record_add_timestamp(out, time_ns);
}

int64_t notice_read_amended(const struct record *record)
{
    return notice_is(record, NOTICE_AMENDED) ? read_stamp(record, "stamp") : 0;
}

void notice_stream_replaced(struct buffer *out, int64_t origin)
{
    record_begin(out, NOTICE_SOURCE, "stream-replaced");
    record_add_timestamp(out, origin);
}

void notice_reader_evicted(struct buffer *out, const struct eviction *eviction, int64_t time_ns)
{
    char pid[16];

    snprintf(pid, sizeof pid, "%u", (unsigned)eviction->pid);
    record_begin(out, NOTICE_SOURCE, "reader-evicted");
    add_name(out, FIELD_STRING, "reader", eviction->reader);
    record_add(out, FIELD_UINT, "pid", pid);
    record_add(out, FIELD_STRING, "cause", eviction->cause);
    record_add_u64(out, "lag", eviction->lag);
    record_add_timestamp(out, time_ns);
}

/** syslog() blocks when the logger lags, and would use the host program's name and options. */
static void send_to_syslog(const char *reason)
{
    static const struct sockaddr_un logger = {.sun_family = AF_UNIX, .sun_path = "/dev/log"};
    char line[ERROR_MAX_BYTES + 128];
    char program[32];

    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return;
    }
    text_make_printable(program_invocation_short_name, program, sizeof program);
    snprintf(line, sizeof line, "<%d>libyev[%d]: invalid event in %s: %s", LOG_USER | LOG_WARNING,
             (int)getpid(), program, reason);
    sendto(fd, line, strlen(line), MSG_NOSIGNAL, (const struct sockaddr *)&logger, sizeof logger);
    close(fd);
}

bool notice_invalid_event(struct invalid_reports *reports, struct buffer *out, const char *source,
                          const char *tag)
{
    reports->unreported++;
    if (!throttle_allows(&reports->throttle, clock_monotonic_ns())) {
        return false;
    }
    send_to_syslog(yev_last_error());

    record_begin(out, NOTICE_SOURCE, "invalid-event");
    add_name(out, FIELD_STRING, "source", source);
    add_name(out, FIELD_STRING, "tag", tag);
    record_add(out, FIELD_STRING, "reason", yev_last_error());
    record_add_u64(out, "count", reports->unreported);
    record_add_timestamp(out, clock_wall_ns());
    reports->unreported = 0;
    return !out->failed;
}
