#include "bed.h"

#include "cache/archive.h"
#include "cache/recover.h"

#include <inttypes.h>

void bed_open(struct bed *bed, struct latest_limits limits)
{
    struct recovery recovery = {".", ".", RING_BYTES_LEAST};
    struct archive archive = {".", &bed->ledger, .is_alone = true};

    *bed = (struct bed){RING_CLOSED, LEDGER_CLOSED};
    assert_int_equal(recover(&recovery, &bed->ring, &bed->ledger), 0);
    assert_int_equal(recovery.damage.length, 0);
    assert_int_equal(ring_writer_open(&bed->ring, &bed->writer), 0);
    assert_int_equal(latest_open(&bed->ring, &bed->ledger, &limits, &bed->latest), 0);
    int status = archive_restore_latest(&archive, bed->latest);
    assert_true(status == 0 || status == YEV_ENOENT);
}

void bed_close(struct bed *bed)
{
    latest_close(bed->latest);
    ring_writer_close(bed->writer);
    ledger_close(&bed->ledger);
    ring_close(&bed->ring);
    buffer_free(&bed->record);
}

struct record bed_event(struct buffer *out, uint64_t key, uint64_t number)
{
    char text[24];

    snprintf(text, sizeof text, "%" PRIu64, key);
    record_begin(out, "test", key % 2 ? "odd" : "even");
    record_add(out, FIELD_UINT64 | FIELD_IS_KEY, "key", text);
    record_add_u64(out, "number", number);
    return record_view(out->data, out->length);
}

uint64_t bed_number(const struct record *record)
{
    return strtoull(record_find(record, "number"), NULL, 10);
}

static struct position commit(struct bed *bed, struct record record, uint32_t missed)
{
    ring_append(bed->writer, &(struct ring_item){record, missed, .publisher = RING_NONE});
    ring_commit(bed->writer);
    return ring_head(&bed->ring).position;
}

struct position bed_publish(struct bed *bed, uint64_t key, uint64_t number)
{
    return commit(bed, bed_event(&bed->record, key, number), 0);
}

struct position bed_lose(struct bed *bed, uint32_t count)
{
    notice_missed(&bed->record, &(struct loss){count, LOSS_OUTBOX_FULL}, 0);
    return commit(bed, record_view(bed->record.data, bed->record.length), count);
}
