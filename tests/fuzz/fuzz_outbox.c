/*
 * An outbox that its owner has left, through the collector.
 *
 * Input: where the items start, the number before the first, how many numbers were dropped after
 * the last, and how many items there are; the items; how many bytes are cut off the file; and then
 * any damage to its header.
 */
#include "broker.h"

#include "base/rundir.h"
#include "proxy/collector.h"

#include <sys/inotify.h>
#include <unistd.h>

enum {
    CAPACITY = 1000
};

static const struct outbox_owner owner = {{{7}}, 7, "departed"};

struct image {
    struct outbox_header header;
    char items[CAPACITY];
    size_t file_bytes;
    bool is_whole; /**< It is as a publisher could have left it. */
};

/** The collector does without, and the kernel takes many milliseconds to close one. */
int inotify_init1(int flags)
{
    (void)flags;
    return -1;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    require(rundir_make(".") == 0);
    return 0;
}

static void input_image(struct input *input, struct image *image)
{
    struct outbox_header *header = &image->header;
    struct buffer items = {0};
    uint64_t last;

    *image = (struct image){{OUTBOX_MAGIC, OUTBOX_VERSION, CAPACITY, owner}};
    uint64_t tail = input_number(input);
    uint64_t acked = input_number(input);
    uint64_t sequence = acked;
    uint64_t dropped = input_number(input);
    for (int count = input_byte(input); count > 0 && input_left(input) > 0; count--) {
        input_item(input, &sequence, &items);
    }
    for (size_t i = 0; i < items.length; i++) {
        image->items[(tail + i) % CAPACITY] = items.data[i];
    }
    header->tail = tail;
    header->acked = acked;
    header->head = tail + items.length;
    header->sequence = sequence + dropped;

    size_t cut = input_number(input) % offsetof(struct image, file_bytes);
    struct frame frame = {.after = header->acked, .through = header->sequence};
    image->file_bytes = offsetof(struct image, file_bytes) - cut;
    image->is_whole =
        cut == 0 && input_left(input) == 0 && items.length <= CAPACITY &&
        (tail | frame.after | frame.through) <= UINT32_MAX && frame.after <= frame.through &&
        frame_measure_items(&frame, buffer_text(&items), items.length, &last) == items.length;
    while (input_left(input) > 0) {
        input_damage(input, header, sizeof *header);
    }
    buffer_free(&items);
}

/** @return The count of events published, less the daemon's reports of invalid ones. */
static uint64_t collect(struct broker *broker, const struct image *image, const char *path)
{
    struct collector *collector;

    fuzz_write_file(path, image, image->file_bytes);
    require(collector_open(".", broker->ingest, &collector) == 0);
    collector_run(collector);
    collector_close(collector);
    return ring_head(&broker->ring).position.ordinal - fuzz_syslog_lines;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static struct broker broker;
    struct input input = input_of(bytes, size);
    struct path path = path_format(RUNDIR_OUTBOXES "/%s", runtime_id_name(&owner.id).text);
    struct image image;

    input_image(&input, &image);
    broker_open(&broker);
    fuzz_syslog_lines = 0;
    uint64_t published = collect(&broker, &image, path.text);
    if (image.is_whole) {
        require(published == image.header.sequence - image.header.acked);
        require(ledger_get(&broker.ledger, TALLY_MALFORMED) == 0 && access(path.text, F_OK) != 0);
    }
    /* As after a daemon that died before it had removed the file. */
    require(collect(&broker, &image, path.text) == published);
    broker_close(&broker);
    fuzz_empty_dir(RUNDIR_OUTBOXES);
    return 0;
}
