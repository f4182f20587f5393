#include "cli/parties.h"

#include "base/rundir.h"
#include "cli/table.h"
#include "ring/publishers.h"

#include <inttypes.h>

int parties_ask(struct parties *parties, const char *run_dir)
{
    struct yev_ring_message message = yev_message(YEV_RING_LIST);

    *parties = (struct parties){0};
    int error = yev_ring_connect(&parties->ring, run_dir);
    if (error == 0) {
        error = yev_socket_send(parties->ring.socket, &message);
    }
    while (error == 0 &&
           (error = yev_socket_receive(parties->ring.socket, YEV_RING_ANSWER_MS, &message, NULL)) ==
               0 &&
           message.kind == YEV_RING_READER) {
        buffer_append(&parties->readers, &message, sizeof message);
        parties->is_held |= message.is_holding != 0;
    }
    errno = -error;
    if (error == 0) {
        return buffer_status(&parties->readers);
    }
    error_set_errno("cannot list publishers and readers");
    return error == -ETIMEDOUT ? YEV_ETIMEDOUT : YEV_EIO;
}

void parties_free(struct parties *parties)
{
    yev_ring_close(&parties->ring);
    buffer_free(&parties->readers);
}

/** How many of its events are still in its outbox. */
static void add_publisher_lag(struct table *table, const char *run_dir,
                              const struct outbox_owner *owner, uint64_t entered)
{
    struct path path =
        path_format("%s/" RUNDIR_OUTBOXES "/%s", run_dir, runtime_id_name(&owner->id).text);
    struct outbox_header header;

    int fd = open(path.text, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (fd >= 0 && read(fd, &header, sizeof header) == sizeof header) {
        table_cell(table, "%" PRIu64, header.sequence > entered ? header.sequence - entered : 0);
    } else {
        table_cell(table, "-");
    }
    file_close(fd);
}

static int print_publishers(const struct yev_ring_file *file, const char *run_dir)
{
    struct table table = {.columns = 4, .flush_right = 1U << 1 | 1U << 2 | 1U << 3};

    TABLE_CELLS(&table, "PUBLISHER", "PID", "EVENTS", "LAG");
    for (size_t id = 0; id < RING_PUBLISHERS; id++) {
        const struct yev_ring_publisher *publisher = &file->publishers[id];
        if (publisher->since != 0 && publisher->is_live) {
            struct outbox_owner owner = publisher_owner(publisher);
            uint64_t entered = publisher->sequence;
            table_cell(&table, "%s", owner.program);
            table_cell(&table, "%" PRId32, owner.pid);
            table_cell(&table, "%" PRIu64, entered);
            add_publisher_lag(&table, run_dir, &owner, entered);
        }
    }
    return table_finish(&table, stdout);
}

static int print_readers(const struct parties *parties)
{
    struct table table = {.columns = 4, .flush_right = 1U << 1 | 1U << 2};
    uint64_t head = yev_map_commit(&parties->ring.map).next;
    struct yev_ring_message reader;

    TABLE_CELLS(&table, "READER", "PID", "LAG", "MODE");
    for (size_t at = 0; at < parties->readers.length; at += sizeof reader) {
        memcpy(&reader, parties->readers.data + at, sizeof reader);
        table_cell(&table, "%s", reader.name[0] ? reader.name : "-");
        table_cell(&table, "%" PRId32, reader.pid);
        if (reader.next != 0) {
            table_cell(&table, "%" PRIu64, head - reader.next);
        } else {
            table_cell(&table, "-");
        }
        table_cell(&table, "%s%s", reader.hold_ms > 0 ? "lossless" : "lossy",
                   reader.is_holding ? ", holding the writer" : "");
    }
    return table_finish(&table, stdout);
}

int parties_print(const struct parties *parties, const char *run_dir)
{
    putchar('\n');
    int status = print_publishers(parties->ring.map.file, run_dir);
    putchar('\n');
    return status == 0 ? print_readers(parties) : status;
}
