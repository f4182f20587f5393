#include "stream/mirror.h"

#include "base/thread.h"
#include "cache/archive.h"
#include "record/notice.h"
#include "stream/snapshot.h"

#include <stdlib.h>

/** Those who read the table bring it up to date themselves, so this need only keep within a lap. */
#define REST_NS (2 * MILLISECOND_NS)

struct mirror {
    struct stream stream;
    struct path state_dir;
    struct thread thread;
    _Atomic bool stopping;
};

/** Take over the amendments that the broker has announced since the stamp @p *seen. */
static void follow_amendments(struct latest *latest, struct archive *archive,
                              const struct selection *notices, int64_t *seen)
{
    struct snapshot snapshot = snapshot_between(latest, notices, *seen, NEVER);
    struct entry entry;

    for (enum step step; (step = snapshot_next(&snapshot, &entry, NULL)) != STEP_END;) {
        int64_t stamp = step == STEP_READY ? notice_read_amended(&entry.record) : 0;
        if (stamp != 0) {
            (void)archive_refresh_latest(archive, latest, stamp);
        }
    }
    *seen = snapshot.scan.after;
    snapshot_free(&snapshot);
}

static void *run(void *argument)
{
    struct mirror *mirror = argument;
    struct archive archive = {mirror->state_dir.text, mirror->stream.ledger};
    struct selection notices = {0};
    int64_t seen = 0;

    selection_add(&notices, NOTICE_SOURCE, NOTICE_AMENDED, NULL, 0);
    for (uint32_t bell = ring_bell(mirror->stream.ring); !mirror->stopping;
         bell = ring_bell(mirror->stream.ring)) {
        if (!latest_follow(mirror->stream.latest)) {
            (void)archive_restore_latest(&archive, mirror->stream.latest);
        }
        follow_amendments(mirror->stream.latest, &archive, &notices, &seen);
        ring_wait(mirror->stream.ring, bell, NEVER);
        clock_sleep(REST_NS);
    }
    selection_free(&notices);
    archive_close(&archive);
    return NULL;
}

int mirror_open(const struct stream *stream, const char *state_dir, struct mirror **out)
{
    struct mirror *mirror = calloc(1, sizeof *mirror);
    if (!mirror) {
        return fail_memory();
    }
    mirror->stream = *stream;
    mirror->state_dir = path_format("%s", state_dir);
    int status = thread_start(&mirror->thread, "mirror", run, mirror);
    if (status != 0) {
        free(mirror);
        return status;
    }
    *out = mirror;
    return 0;
}

void mirror_close(struct mirror *mirror)
{
    if (mirror) {
        mirror->stopping = true;
        ring_wake(mirror->stream.ring);
        thread_join(&mirror->thread);
        free(mirror);
    }
}
