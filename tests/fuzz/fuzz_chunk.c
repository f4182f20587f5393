/*
 * A chunk of the store, as it is. Reading stays within it, and the sound entries in it come back
 * the same from a chunk that is written of them, and from the table of last incidences.
 */
#include "broker.h"

#include "cache/latest.h"

static struct broker broker;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    broker_open(&broker);
    return 0;
}

static void describe(const struct entry *entry, const struct run *run, struct buffer *out)
{
    buffer_append(out, entry, offsetof(struct entry, record));
    buffer_append(out, run, sizeof *run);
    record_copy(&entry->record, out);
}

/** Copy the entries that the store could have been given, and describe them in @p described. */
static void repack(struct chunk_reader reader, struct buffer *chunk, struct buffer *described)
{
    struct chunk_writer writer = chunk_begin(chunk);
    struct buffer record = {0};
    struct entry entry;
    struct run run;

    for (const char *before = reader.at; chunk_next(&reader, &entry, &run); before = reader.at) {
        require(reader.at > before && reader.at <= reader.end);
        buffer_clear(&record);
        record_copy(&entry.record, &record);
        if (entry.position.stamp > writer.last.stamp &&
            record_is_sound(record.data, record.length)) {
            chunk_add(&writer, &entry, &run);
            describe(&entry, &run, described);
        }
    }
    buffer_free(&record);
}

static void restore_latest(const struct buffer *chunk)
{
    const struct latest_limits limits = {.events = 8, .bytes = 2048};
    struct latest_scan scan = {.before = NEVER, .most_bytes = 128};
    struct buffer page = {0};
    struct latest *latest;
    struct entry entry;
    uint64_t count = 0;
    int64_t stamp = 0;

    require(latest_open(&broker.ring, &broker.ledger, &limits, &latest) == 0);
    latest_restore(latest, chunk->data, chunk->length);
    while (!scan.is_done) {
        latest_read(latest, &scan, &page);
        for (struct chunk_reader reader = chunk_read(page.data, page.length);
             chunk_next(&reader, &entry, NULL); stamp = entry.position.stamp) {
            require(entry.position.stamp > stamp && ++count <= limits.events);
            require_record(&entry.record);
        }
    }
    latest_close(latest);
    buffer_free(&page);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct buffer chunks[2] = {0};
    struct buffer described[2] = {0};

    repack(chunk_read(bytes, size), &chunks[0], &described[0]);
    repack(chunk_read(chunks[0].data, chunks[0].length), &chunks[1], &described[1]);
    require(buffers_equal(&described[0], &described[1]));
    restore_latest(&chunks[0]);
    for (int i = 0; i < 2; i++) {
        buffer_free(&chunks[i]);
        buffer_free(&described[i]);
    }
    return 0;
}
