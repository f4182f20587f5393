#include "cache/chunk.h"

#include "base/text.h"
#include "base/varint.h"

enum {
    STAMP,
    ORDINAL,
    LOST,
    MISSED,
    TRANSIT,
    RUN_COUNT,
    RUN_AGE,
    LENGTH,
    BACK,
    NUMBERS
};

struct chunk_writer chunk_begin(struct buffer *out)
{
    buffer_clear(out);
    buffer_append_byte(out, 0);
    return (struct chunk_writer){.out = out};
}

/** Where the record's name already is, or 0. */
static size_t find_name(const struct chunk_writer *writer, const struct record *record)
{
    size_t tag_at = strlen(record->source) + 1;

    for (size_t i = 0; i < writer->name_count && i < COUNT_OF(writer->names); i++) {
        const char *name = writer->out->data + writer->names[i];
        if (text_equal(name, record->source) && text_equal(name + tag_at, record->tag)) {
            return writer->names[i];
        }
    }
    return 0;
}

void chunk_add(struct chunk_writer *writer, const struct entry *entry, const struct run *run)
{
    struct buffer *out = writer->out;
    const struct record *record = &entry->record;
    size_t name_at = out->failed ? 0 : find_name(writer, record);
    const uint64_t numbers[NUMBERS] = {
        [STAMP] = (uint64_t)(entry->position.stamp - writer->last.stamp),
        [ORDINAL] = entry->position.ordinal - writer->last.ordinal,
        [LOST] = entry->position.lost - writer->last.lost,
        [MISSED] = entry->missed,
        [TRANSIT] = entry->transit_us | (uint64_t)entry->continues << 32,
        [RUN_COUNT] = run ? run->count : 0,
        [RUN_AGE] = run ? (uint64_t)(entry->position.stamp - run->start) : 0,
        [LENGTH] = (uint64_t)(record->end - record->fields),
        [BACK] = name_at ? out->length - name_at : 0,
    };
    char *at = buffer_extend(out, (size_t)NUMBERS * VARINT_MOST_BYTES);
    if (!at) {
        return;
    }
    for (size_t i = 0; i < NUMBERS; i++) {
        at = varint_put(at, numbers[i]);
    }
    out->length = (size_t)(at - out->data);
    if (name_at) {
        buffer_append(out, record->fields, numbers[LENGTH]);
    } else {
        writer->names[writer->name_count++ % COUNT_OF(writer->names)] = out->length;
        record_copy(record, out);
    }
    writer->last = entry->position;
    writer->count++;
}

struct chunk_reader chunk_read(const void *bytes, size_t length)
{
    const char *start = bytes;
    return length > 0 ? (struct chunk_reader){start, start, start + length}
                      : (struct chunk_reader){0};
}

/** What follows the string at @p at, or NULL if it does not end in time. */
static const char *after_string(const char *at, const char *end)
{
    const char *nul = at ? memchr(at, '\0', (size_t)(end - at)) : NULL;
    return nul ? nul + 1 : NULL;
}

bool chunk_next(struct chunk_reader *reader, struct entry *entry, struct run *run)
{
    const char *at = reader->at;
    const char *end = reader->end;
    uint64_t numbers[NUMBERS];

    for (; at != end && *at == 0; at++) {
        reader->last = (struct position){0};
    }
    const char *start = at;
    reader->at = end; /* Unless all goes well. */
    for (size_t i = 0; i < NUMBERS; i++) {
        if (at == end || !varint_get(&at, end, &numbers[i])) {
            return false;
        }
    }
    if (numbers[BACK] > (uint64_t)(start - reader->start) ||
        numbers[STAMP] > (uint64_t)(INT64_MAX - reader->last.stamp) ||
        numbers[RUN_AGE] > INT64_MAX) {
        return false;
    }
    const char *source = numbers[BACK] ? start - numbers[BACK] : at;
    const char *tag = after_string(source, end);
    const char *name_end = after_string(tag, end);
    const char *fields = numbers[BACK] ? at : name_end;
    if (!name_end || numbers[LENGTH] > (uint64_t)(end - fields)) {
        return false;
    }
    reader->at = fields + numbers[LENGTH];
    reader->last.stamp += (int64_t)numbers[STAMP];
    reader->last.ordinal += numbers[ORDINAL];
    reader->last.lost += numbers[LOST];
    *entry = (struct entry){reader->last,
                            (uint32_t)numbers[MISSED],
                            (uint32_t)numbers[TRANSIT],
                            {source, tag, fields, reader->at},
                            (numbers[TRANSIT] >> 32) & 1};
    if (run) {
        *run = (struct run){reader->last.stamp - (int64_t)numbers[RUN_AGE], numbers[RUN_COUNT]};
    }
    return true;
}
