#include "fanout/roster.h"

#include "base/clock.h"
#include "base/text.h"

#include <signal.h>
#include <sys/eventfd.h>

/** Without the file a restart may cost a reader events, which it counts. Nothing else is lost. */
static void save(const struct roster *roster)
{
    struct yev_ring_message lossless[ROSTER_MOST];
    size_t count = 0;

    for (const struct reader *each = roster->readers; each < roster->readers + ROSTER_MOST;
         each++) {
        if (each->roster && each->about.hold_ms > 0) {
            lossless[count++] = each->about;
        }
    }
    if (count == 0 || file_replace(roster->path.text, lossless, count * sizeof *lossless) != 0) {
        unlink(roster->path.text);
    }
}

static void on_left_behind(void *context)
{
    struct reader *reader = context;
    reader->is_left_behind = true;
    eventfd_write(reader->roster->doorbell, 1);
}

static void set_hold(struct reader *reader, uint32_t hold_ms)
{
    struct ring_writer *writer = reader->roster->writer;

    if (hold_ms == reader->about.hold_ms && !reader->is_left_behind) {
        ring_hold_move(writer, &reader->hold, reader->about.next);
        return;
    }
    ring_hold_remove(writer, &reader->hold);
    reader->is_left_behind = false;
    reader->about.hold_ms = hold_ms;
    reader->hold = (struct ring_hold){hold_ms * MILLISECOND_NS, .context = reader,
                                      .left_behind = on_left_behind};
    if (hold_ms > 0) {
        ring_hold_add(writer, &reader->hold, reader->about.next);
    }
}

static void release(struct reader *reader)
{
    set_hold(reader, 0);
    file_close(reader->fd);
    reader->roster = NULL;
}

struct reader *roster_add(struct roster *roster, int fd, int32_t pid)
{
    for (struct reader *each = roster->readers; each < roster->readers + ROSTER_MOST; each++) {
        if (!each->roster) {
            *each = (struct reader){roster, fd, yev_message(YEV_RING_READER)};
            each->about.pid = pid;
            return each;
        }
    }
    return NULL;
}

void roster_remove(struct reader *reader)
{
    struct roster *roster = reader->roster;
    bool was_lossless = reader->about.hold_ms > 0;

    release(reader);
    if (was_lossless) {
        save(roster);
    }
}

void roster_register(struct reader *reader, const char *name, uint32_t hold_ms)
{
    struct roster *roster = reader->roster;
    bool is_news = hold_ms > 0 || reader->about.hold_ms > 0;

    memmove(reader->about.name, name, strlen(name) + 1);
    set_hold(reader, hold_ms);

    /* Its own hold is in force before the one that stood for it goes. */
    for (struct reader *each = roster->readers; each < roster->readers + ROSTER_MOST; each++) {
        if (each->roster && each != reader && each->fd < 0 && reader->fd >= 0 &&
            each->about.pid == reader->about.pid && text_equal(each->about.name, name)) {
            release(each);
            is_news = true;
            break;
        }
    }
    if (is_news) {
        save(roster);
    }
}

/** A process in another pid namespace has the number 0, and is taken to live. */
static bool is_alive(int32_t pid)
{
    return pid == 0 || (pid > 0 && (kill(pid, 0) == 0 || errno == EPERM));
}

void roster_restore(struct roster *roster, uint64_t oldest)
{
    int fd = open(roster->path.text, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    struct yev_ring_message saved;

    while (fd >= 0 && read(fd, &saved, sizeof saved) == sizeof saved &&
           saved.magic == YEV_RING_SOCKET_MAGIC && saved.version == YEV_RING_SOCKET_VERSION) {
        struct reader *reader =
            saved.hold_ms > 0 && is_alive(saved.pid) ? roster_add(roster, -1, saved.pid) : NULL;
        if (reader) {
            memcpy(reader->about.name, saved.name, sizeof saved.name - 1);
            reader->about.next = oldest;
            set_hold(reader, saved.hold_ms);
        }
    }
    file_close(fd);
}

void roster_free(struct roster *roster)
{
    for (struct reader *each = roster->readers; each < roster->readers + ROSTER_MOST; each++) {
        if (each->roster) {
            release(each);
        }
    }
}
