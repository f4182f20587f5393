#include "proxy/collector.h"

#include "base/clock.h"
#include "base/program.h"
#include "base/rundir.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

/** The kernel reports a close a moment before it drops the lock. */
#define SECOND_LOOK_NS (20 * MILLISECOND_NS)

/** A look at everything, in case a report was lost or there are none to be had. */
#define SWEEP_INTERVAL_NS (2 * SECOND_NS)

/** A file with no magic number may be one that is being made, for this long. */
enum {
    UNFINISHED_SECONDS = 60
};

enum {
    PIECE_BYTES = FRAME_MOST_BYTES
};

struct collector {
    struct ingest *ingest;
    struct path dir;
    int dir_fd, watch_fd;
    int64_t sweep_at_ns;
    struct throttle complaints;
};

int collector_open(const char *run_dir, struct ingest *ingest, struct collector **out)
{
    struct collector *collector = calloc(1, sizeof *collector);
    if (!collector) {
        return fail_memory();
    }
    collector->ingest = ingest;
    collector->complaints = (struct throttle){.interval_ns = 60 * SECOND_NS, .burst = 10};
    collector->dir = path_format("%s/" RUNDIR_OUTBOXES, run_dir);
    collector->watch_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    inotify_add_watch(collector->watch_fd, collector->dir.text, IN_CLOSE_WRITE);
    collector->dir_fd = open(collector->dir.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (collector->dir_fd < 0) {
        int status = fail_errno("cannot open %s", collector->dir.text);
        collector_close(collector);
        return status;
    }
    *out = collector;
    return 0;
}

void collector_close(struct collector *collector)
{
    if (collector) {
        file_close(collector->dir_fd);
        file_close(collector->watch_fd);
        free(collector);
    }
}

int collector_fd(const struct collector *collector)
{
    return collector->watch_fd;
}

bool collector_knows(const struct collector *collector, const struct runtime_id *id)
{
    return faccessat(collector->dir_fd, runtime_id_name(id).text, F_OK, AT_SYMLINK_NOFOLLOW) == 0;
}

/** Read up to @p count bytes of items, from @p offset on. @return How many could be read. */
static size_t read_items(int fd, uint64_t capacity, uint64_t offset, char *out, size_t count)
{
    size_t done = 0;
    while (done < count) {
        uint64_t at = (offset + done) % capacity;
        size_t part = count - done < capacity - at ? count - done : (size_t)(capacity - at);
        ssize_t got = pread(fd, out + done, part, (off_t)(sizeof(struct outbox_header) + at));
        if (got <= 0) {
            break;
        }
        done += (size_t)got;
    }
    return done;
}

/** Step over the items that the owner was in the middle of releasing. */
static size_t skip_acked(const char *items, size_t length, uint64_t acked)
{
    struct outbox_item item;
    size_t at = 0;

    while (length - at >= sizeof item) {
        memcpy(&item, items + at, sizeof item);
        if (item.sequence == 0 || item.sequence > acked ||
            item.length > length - at - sizeof item) {
            break;
        }
        at += sizeof item + item.length;
    }
    return at;
}

/** Enter the items as frames would have brought them. @return Whether all could be read. */
static bool enter_items(struct ingest *ingest, uint16_t publisher, int fd,
                        const struct outbox_header *header, struct frame frame, char *piece)
{
    uint64_t offset = header->tail;

    while (offset < header->head) {
        uint64_t left = header->head - offset;
        size_t length = read_items(fd, header->capacity, offset, piece,
                                   left < PIECE_BYTES ? (size_t)left : PIECE_BYTES);
        size_t start = skip_acked(piece, length, frame.acked);
        uint64_t last;

        frame.through = header->sequence + BATCH_ITEMS_MOST;
        length = frame_measure_items(&frame, piece + start, length - start, &last);
        if (start + length == 0) {
            break;
        }
        frame.through = last;
        ingest_frame(ingest, publisher, &frame, piece + start, length, LOSS_OUTBOX_FULL);
        frame.after = last;
        offset += start + length;
    }
    bool is_whole = offset == header->head;
    frame.through = header->sequence > frame.after ? header->sequence : frame.after;
    ingest_frame(ingest, publisher, &frame, "", 0,
                 is_whole ? LOSS_OUTBOX_FULL : LOSS_OUTBOX_DAMAGED);
    return is_whole;
}

/**
 * Enter what is in an outbox that has no owner.
 *
 * @retval YEV_ENOENT    It never became one.
 * @retval YEV_EDAMAGED  Not all of it could be read.
 */
static int enter_outbox(struct ingest *ingest, int fd, const struct runtime_id *id,
                        const char *path)
{
    struct outbox_header header = {0};

    if (pread(fd, &header, sizeof header, 0) < 0) {
        return fail_errno("cannot read %s", path);
    }
    if (header.magic == 0 && header.sequence == 0) {
        return YEV_ENOENT;
    }
    if (header.magic == OUTBOX_MAGIC && header.version > OUTBOX_VERSION) {
        return fail(YEV_EVERSION, "%s has format %u, from a newer yev", path, header.version);
    }
    struct frame frame = {
        .owner = header.owner,
        .acked = header.acked,
        .after = header.acked,
        .through = header.sequence + BATCH_ITEMS_MOST,
        .invalid_acked = header.invalid_acked,
        .invalid = header.invalid,
    };
    if (header.magic != OUTBOX_MAGIC || header.capacity == 0 ||
        header.capacity > OUTBOX_BYTES_MOST || header.head - header.tail > header.capacity ||
        header.sequence > INT64_MAX || !frame_is_sound(&frame) ||
        memcmp(&header.owner.id, id, sizeof *id) != 0) {
        return fail(YEV_EDAMAGED, "%s is damaged: its header is not that of an outbox", path);
    }
    uint16_t publisher = publishers_find(&ingest->publishers, id);
    if (publisher == RING_NONE) {
        publisher =
            publishers_add(&ingest->publishers, &frame.owner, frame.acked, frame.invalid_acked);
    }
    if (publisher == RING_NONE) {
        return fail(YEV_EFULL, "%s must wait: there are %d publishers", path, RING_PUBLISHERS);
    }
    char *piece = malloc(PIECE_BYTES);
    if (!piece) {
        return fail_memory();
    }
    bool is_whole = enter_items(ingest, publisher, fd, &header, frame, piece);
    free(piece);
    return is_whole ? 0
                    : fail(YEV_EDAMAGED, "%s is damaged; its events are counted as missed", path);
}

static void retire(struct collector *collector, const struct runtime_id *id)
{
    struct publishers *publishers = &collector->ingest->publishers;
    uint16_t publisher = publishers_find(publishers, id);

    if (publisher != RING_NONE && !collector_knows(collector, id)) {
        publishers_at(publishers, publisher)->is_live = false;
    }
}

/** Collect one outbox unless it has an owner. @retval YEV_EBUSY It has. */
static int collect(struct collector *collector, const struct runtime_id *id)
{
    struct runtime_name name = runtime_id_name(id);
    struct path path = path_format("%s/%s", collector->dir.text, name.text);
    struct stat info;
    int status;

    int fd = openat(collector->dir_fd, name.text, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || fstat(fd, &info) != 0) {
        status = errno == ENOENT ? 0 : fail_errno("cannot open %s", path.text);
    } else if (!S_ISREG(info.st_mode)) {
        status = fail(YEV_EDAMAGED, "%s is not a regular file", path.text);
    } else if (file_is_locked(fd, OUTBOX_OWNER_LOCK)) {
        status = YEV_EBUSY;
    } else {
        status = enter_outbox(collector->ingest, fd, id, path.text);
        if (status == 0 ||
            (status == YEV_ENOENT && time(NULL) - info.st_mtime > UNFINISHED_SECONDS)) {
            unlinkat(collector->dir_fd, name.text, 0);
        }
    }
    file_close(fd);

    if (status == YEV_EDAMAGED) {
        struct path aside;
        ledger_add(collector->ingest->ledger, TALLY_MALFORMED, 1);
        (void)file_set_aside(path.text, &aside);
    }
    if (status != 0 && status != YEV_EBUSY && status != YEV_ENOENT &&
        throttle_allows(&collector->complaints, clock_monotonic_ns())) {
        program_say("%s", yev_last_error());
    }
    if (status != YEV_EBUSY) {
        retire(collector, id);
    }
    return status;
}

static int compare_ids(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct runtime_id));
}

static void sweep(struct collector *collector)
{
    struct publishers *publishers = &collector->ingest->publishers;
    struct buffer found = {0};
    struct runtime_id id;

    DIR *dir = opendir(collector->dir.text);
    for (struct dirent *entry; dir && (entry = readdir(dir));) {
        if (runtime_id_parse(entry->d_name, &id)) {
            buffer_append(&found, &id, sizeof id);
        }
    }
    if (dir) {
        closedir(dir);
    }
    for (unsigned at = 0; at < RING_PUBLISHERS; at++) {
        const struct yev_ring_publisher *publisher = publishers_at(publishers, (uint16_t)at);
        if (publisher->is_live) {
            id = publisher_owner(publisher).id;
            retire(collector, &id);
        }
    }
    if (found.length > 0) {
        qsort(found.data, found.length / sizeof id, sizeof id, compare_ids);
    }
    for (size_t at = 0; at < found.length; at += sizeof id) {
        collect(collector, (const struct runtime_id *)(found.data + at));
    }
    buffer_free(&found);
}

/** Collect the outboxes that have just been closed. @return Whether any needs a second look. */
static bool follow_closes(struct collector *collector)
{
    _Alignas(struct inotify_event) char events[4096];
    ssize_t length = read(collector->watch_fd, events, sizeof events);
    bool again = false;

    for (ssize_t at = 0; at < length;) {
        const struct inotify_event *event = (const struct inotify_event *)(events + at);
        struct runtime_id id;
        again |= (event->mask & IN_Q_OVERFLOW) ||
                 (event->len > 0 && runtime_id_parse(event->name, &id) &&
                  collect(collector, &id) == YEV_EBUSY);
        at += (ssize_t)(sizeof *event + event->len);
    }
    return again;
}

int64_t collector_run(struct collector *collector)
{
    if (clock_monotonic_ns() >= collector->sweep_at_ns) {
        sweep(collector);
        collector->sweep_at_ns = clock_monotonic_ns() + SWEEP_INTERVAL_NS;
    }
    if (follow_closes(collector)) {
        collector->sweep_at_ns =
            clock_earlier(collector->sweep_at_ns, clock_monotonic_ns() + SECOND_LOOK_NS);
    }
    return collector->sweep_at_ns;
}
