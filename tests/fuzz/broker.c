#include "broker.h"

#include "base/rundir.h"
#include "proxy/ingest.h"

#include <stdlib.h>
#include <unistd.h>

struct checker *broker_checker(void)
{
    static struct checker *checker;

    if (!checker) {
        struct settings settings = fuzz_settings();
        require(checker_open(&settings, &checker) == 0);
    }
    return checker;
}

static void check_new_entries(void *context)
{
    struct broker *broker = context;
    struct ring_head *checked = &broker->checked;
    struct entry entry;

    for (; checked->next < ring_head(&broker->ring).next; checked->next++) {
        require(ring_read(&broker->ring, checked->next, &entry, &broker->scratch) == RING_ENTRY);
        struct position before = entry_position_before(&entry);
        require(entry.position.stamp % 2 == 0 && before.stamp >= checked->position.stamp);
        require(before.ordinal == checked->position.ordinal);
        require(before.lost == checked->position.lost && before.lost <= before.ordinal);
        checked->position = entry.position;

        /* A vast loss is thousands of notices that are all alike. */
        if (entry.missed != UINT32_MAX) {
            require_record(&entry.record);
        }
    }
}

void broker_resume(struct broker *broker)
{
    struct ring_place first = ring_find(&broker->ring, 0);

    broker->checked = (struct ring_head){first.sequence, first.before};
    check_new_entries(broker);
    broker->watch = (struct ring_hold){.notify = check_new_entries, .context = broker};
    require(ring_writer_open(&broker->ring, &broker->writer) == 0);
    ring_hold_add(broker->writer, &broker->watch, UINT64_MAX);
    broker->ingest = malloc(sizeof *broker->ingest);
    require(broker->ingest);
    require(ingest_init(broker->ingest, &broker->ring, broker->writer, &broker->ledger,
                        broker_checker(), ring_most_record_bytes(RING_BYTES_LEAST)) == 0);
}

void broker_open(struct broker *broker)
{
    const int64_t origin = FUZZ_NOW_NS - SECOND_NS;

    *broker = (struct broker){RING_CLOSED, LEDGER_CLOSED};
    unlink(RUNDIR_RING);
    unlink(RUNDIR_LEDGER);
    require(ring_create(&broker->ring, RUNDIR_RING, RING_BYTES_LEAST, origin,
                        &(struct ring_head){1}) == 0);
    require(ledger_create(&broker->ledger, RUNDIR_LEDGER, origin) == 0);
    broker_resume(broker);
}

void broker_close(struct broker *broker)
{
    require(broker->checked.next == ring_head(&broker->ring).next);
    ingest_free(broker->ingest);
    free(broker->ingest);
    ring_hold_remove(broker->writer, &broker->watch);
    ring_writer_close(broker->writer);
    ledger_close(&broker->ledger);
    ring_close(&broker->ring);
    buffer_free(&broker->scratch);
}

static void make_event(struct buffer *record, unsigned number)
{
    static const char *const peers[] = {"192.0.2.1", "2001:db8::2"};

    if (number % 4 == 0) {
        record_begin(record, "test-flat", "numbers"); /* Short enough to lie in its descriptor. */
        record_add_u64(record, "u64", number);
    } else if (number % 4 == 1) {
        record_begin(record, "test-tree", "route");
        record_add(record, FIELD_STRING, "origin/protocol", "bgp");
        record_add(record, FIELD_STRING | FIELD_IS_ENTRY_KEY, "hop[1]/via", "spine1");
        record_add(record, FIELD_UINT | FIELD_IS_MEMBER, "hop[1]/label", "16");
    } else {
        record_begin(record, "sonic-events-bgp", "bgp-state");
        record_add(record, FIELD_STRING | FIELD_IS_KEY, "ip", peers[number % 2]);
        record_add(record, FIELD_STRING, "status", number % 3 ? "up" : "down");
        record_add_timestamp(record, FUZZ_NOW_NS);
    }
}

void broker_fill(struct broker *broker, unsigned count)
{
    const struct outbox_owner owner = {{{1}}, 1, "filler"};
    uint16_t publisher = publishers_find(&broker->ingest->publishers, &owner.id);
    struct buffer record = {0};
    struct buffer items = {0};

    if (publisher == RING_NONE) {
        publisher = publishers_add(&broker->ingest->publishers, &owner, 0, 0);
    }
    struct frame frame = {.owner = owner};
    frame.after = frame.through = publishers_at(&broker->ingest->publishers, publisher)->sequence;
    for (unsigned number = 0; number < count; number++) {
        make_event(&record, number);
        frame.through += number % 16 == 15 ? 3 : 1;
        struct outbox_item item = {(uint32_t)record.length, 0, frame.through, FUZZ_NOW_NS - 5000};
        buffer_append(&items, &item, sizeof item);
        buffer_append(&items, record.data, record.length);
    }
    require(!frame_is_sound(&frame) || ingest_frame(broker->ingest, publisher, &frame, items.data,
                                                    items.length, LOSS_OUTBOX_FULL));
    buffer_free(&record);
    buffer_free(&items);
}

void input_item(struct input *input, uint64_t *sequence, struct buffer *items)
{
    struct outbox_item item = {.flags = input_byte(input)};

    item.sequence = *sequence += input_number(input) + 1;
    item.time_ns = (int64_t)input_number(input);
    struct input record = input_until(input, ITEM_END);
    item.length = (uint32_t)input_left(&record);
    if (item.flags & 0x80) {
        input_damage(input, &item, sizeof item);
    }
    buffer_append(items, &item, sizeof item);
    buffer_append(items, record.at, input_left(&record));
}
