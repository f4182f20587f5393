#include "outbox/outbox.h"

#include "base/clock.h"
#include "base/rundir.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

static const char hex_digits[] = "0123456789abcdef";

struct runtime_name runtime_id_name(const struct runtime_id *id)
{
    struct runtime_name name = {0};
    for (size_t i = 0; i < sizeof id->bytes; i++) {
        name.text[2 * i] = hex_digits[id->bytes[i] >> 4];
        name.text[2 * i + 1] = hex_digits[id->bytes[i] & 0xf];
    }
    return name;
}

bool runtime_id_parse(const char *name, struct runtime_id *id)
{
    if (strspn(name, hex_digits) != 2 * sizeof id->bytes || name[2 * sizeof id->bytes] != '\0') {
        return false;
    }
    for (size_t i = 0; i < sizeof id->bytes; i++) {
        id->bytes[i] = (uint8_t)((strchr(hex_digits, name[2 * i]) - hex_digits) << 4 |
                                 (strchr(hex_digits, name[2 * i + 1]) - hex_digits));
    }
    return true;
}

static struct outbox_owner new_owner(void)
{
    struct outbox_owner owner = {.pid = getpid()};
    uint64_t words[2] = {htobe64((uint64_t)clock_wall_ns()), 0};

    /* Early in a boot there may be no randomness yet, and no publisher should wait for it. */
    if (getrandom(&words[1], sizeof words[1], GRND_NONBLOCK) != sizeof words[1]) {
        words[1] = (uint64_t)clock_monotonic_ns() << 22 | (uint64_t)owner.pid;
    }
    memcpy(owner.id.bytes, words, sizeof words);
    snprintf(owner.program, sizeof owner.program, "%s", program_invocation_short_name);
    return owner;
}

/** Make the file with a copy of @p image in it, and give it its magic number last. */
static int make_file(struct outbox *outbox, const struct outbox_header *image, size_t image_bytes)
{
    struct mapping file = MAPPING_NONE;
    int status = rundir_make(outbox->run_dir.text);
    if (status == 0) {
        status = mapping_create(&file, outbox->path.text, sizeof *image + outbox->capacity, 0640);
    }
    if (status != 0) {
        return status;
    }
    if (!file_lock(file.fd, OUTBOX_OWNER_LOCK, false)) {
        status = fail_errno("cannot lock %s", outbox->path.text);
        unlink(outbox->path.text);
        mapping_close(&file);
        return status;
    }
    size_t skip = offsetof(struct outbox_header, version);
    memcpy((char *)file.bytes + skip, (const char *)image + skip, image_bytes - skip);
    mapping_close(&outbox->file);
    outbox->file = file;
    outbox->header = file.bytes;
    atomic_store(&outbox->header->magic, OUTBOX_MAGIC);
    return 0;
}

int outbox_create(struct outbox *outbox, const char *run_dir, size_t capacity)
{
    struct outbox_header image = {
        .version = OUTBOX_VERSION, .capacity = capacity, .owner = new_owner()};

    *outbox = (struct outbox){.file = MAPPING_NONE, .capacity = capacity};
    outbox->run_dir = path_absolute(run_dir);
    outbox->path = path_format("%s/" RUNDIR_OUTBOXES "/%s", outbox->run_dir.text,
                               runtime_id_name(&image.owner.id).text);
    return make_file(outbox, &image, sizeof image);
}

int outbox_restore(struct outbox *outbox)
{
    if (file_is_at(outbox->file.fd, outbox->path.text)) {
        return 0;
    }
    return make_file(outbox, outbox->header, outbox->file.size);
}

static char *data(const struct outbox *outbox)
{
    return (char *)(outbox->header + 1);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/** Give back the space that holds no item, so that short runs with no daemon cost little. */
static void give_back_room(struct outbox *outbox)
{
    uint64_t head = outbox->header->head;
    size_t room = outbox->capacity - (size_t)(head - outbox->header->tail);
    size_t start = head % outbox->capacity;
    size_t first = smaller(room, outbox->capacity - start);
    const int punch = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
    const off_t base = sizeof *outbox->header;

    (void)fallocate(outbox->file.fd, punch, base + (off_t)start, (off_t)first);
    (void)fallocate(outbox->file.fd, punch, base, (off_t)(room - first));
}

void outbox_close(struct outbox *outbox)
{
    if (!outbox->header) {
        return;
    }
    if (outbox_is_settled(outbox)) {
        unlink(outbox->path.text);
    } else if (outbox_restore(outbox) == 0) {
        give_back_room(outbox);
    }
    mapping_close(&outbox->file);
    outbox->header = NULL;
}

bool outbox_has_room(const struct outbox *outbox, size_t record_bytes)
{
    uint64_t used = outbox->header->head - outbox->header->tail;
    return used + sizeof(struct outbox_item) + record_bytes <= outbox->capacity;
}

/** @return Where the next bytes go. */
static size_t write_at(struct outbox *outbox, size_t at, const void *bytes, size_t count)
{
    size_t first = outbox->capacity - at;
    if (count < first) {
        memcpy(data(outbox) + at, bytes, count);
        return at + count;
    }
    memcpy(data(outbox) + at, bytes, first);
    memcpy(data(outbox), (const char *)bytes + first, count - first);
    return count - first;
}

/** Make @p length written bytes count, and the numbers up to @p sequence with them. */
static void advance(struct outbox_header *header, size_t length, uint64_t sequence)
{
    /* The bytes, then the head, then the number: whoever sees a number taken also sees its item. */
    atomic_store_explicit(&header->head, header->head + length, memory_order_release);
    atomic_store(&header->sequence, sequence);
}

void outbox_append(struct outbox *outbox, uint32_t flags, int64_t time_ns, const char *record,
                   size_t length)
{
    struct outbox_header *header = outbox->header;
    struct outbox_item item = {(uint32_t)length, flags, header->sequence + 1, time_ns};

    size_t at = write_at(outbox, header->head % outbox->capacity, &item, sizeof item);
    write_at(outbox, at, record, length);
    advance(header, sizeof item + length, item.sequence);
}

void outbox_append_batch(struct outbox *outbox, const char *items, size_t length)
{
    struct outbox_header *header = outbox->header;
    uint64_t sequence = header->sequence;
    size_t at = header->head % outbox->capacity;

    for (const char *next = items; next < items + length;) {
        struct outbox_item item;
        memcpy(&item, next, sizeof item);
        const char *record = next + sizeof item;

        next = record + item.length;
        item.sequence = ++sequence;
        item.flags |= next < items + length ? OUTBOX_ITEM_CONTINUES : 0;
        at = write_at(outbox, at, &item, sizeof item);
        at = write_at(outbox, at, record, item.length);
    }
    advance(header, length, sequence);
}

void outbox_drop(struct outbox *outbox, uint64_t count)
{
    outbox->header->sequence += count;
}

void outbox_read(const struct outbox *outbox, uint64_t offset, void *out, size_t count)
{
    size_t at = offset % outbox->capacity;
    size_t first = smaller(count, outbox->capacity - at);

    memcpy(out, data(outbox) + at, first);
    memcpy((char *)out + first, data(outbox), count - first);
}

void outbox_release(struct outbox *outbox, uint64_t acked)
{
    struct outbox_header *header = outbox->header;
    uint64_t head = header->head;
    uint64_t tail = header->tail;

    while (tail < head) {
        struct outbox_item item;
        outbox_read(outbox, tail, &item, sizeof item);
        if (item.sequence > acked) {
            break;
        }
        tail += sizeof item + item.length;
    }
    /* In the other order, a death in between would turn the freed items into a loss. */
    atomic_store(&header->acked, acked);
    atomic_store(&header->tail, tail);
}

bool outbox_is_settled(const struct outbox *outbox)
{
    const struct outbox_header *header = outbox->header;
    return header->acked >= header->sequence && header->invalid_acked >= header->invalid;
}
