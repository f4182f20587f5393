#include "parcel/parcel.h"

#include "base/text.h"
#include "base/varint.h"

#include <stdio.h>

static const char magic[4] = {'y', 'e', 'v', 's'};

static void put(struct buffer *out, uint64_t number)
{
    char *room = buffer_extend(out, varint_size(number));
    if (room) {
        varint_put(room, number);
    }
}

static void put_position(struct buffer *out, const struct position *position)
{
    put(out, (uint64_t)position->stamp);
    put(out, position->ordinal);
    put(out, position->lost);
}

static void put_mark(struct buffer *out, const struct mark *mark)
{
    put(out, (uint64_t)mark->origin);
    put_position(out, &mark->position);
    put(out, mark->tally);
}

void parcel_write(const struct parcel *parcel, struct buffer *out)
{
    buffer_append(out, magic, sizeof magic);
    put(out, PARCEL_VERSION);
    put(out, parcel->kind);
    put(out, parcel->serial);
    put(out, parcel->session);
    put(out, (uint64_t)-parcel->status);
    put(out, parcel->is_done);
    put_mark(out, &parcel->from);
    put_mark(out, &parcel->to);
    buffer_append_string(out, parcel->sources ? parcel->sources : "");
    buffer_append_string(out, parcel->text ? parcel->text : "");
    buffer_append(out, parcel->items, parcel->items_bytes);
}

void parcel_write_item(const struct parcel_item *item, struct buffer *out)
{
    const struct record *record = &item->entry.record;

    put_position(out, &item->entry.position);
    put(out, item->entry.missed);
    put(out, item->at_most);
    put(out,
        strlen(record->source) + strlen(record->tag) + 2 + (size_t)(record->end - record->fields));
    record_copy(record, out);
}

/** After a fault it gives zeros and empty strings, so that one check at the end will do. */
struct reader {
    const char *at, *end;
    bool is_bad;
};

static uint64_t get(struct reader *reader, uint64_t most)
{
    uint64_t number;
    reader->is_bad |= !varint_get(&reader->at, reader->end, &number) || number > most;
    return reader->is_bad ? 0 : number;
}

static const char *get_string(struct reader *reader)
{
    const char *string = reader->at;
    const char *nul = memchr(string, '\0', (size_t)(reader->end - string));

    reader->is_bad |= !nul;
    reader->at = nul ? nul + 1 : reader->end;
    return reader->is_bad ? "" : string;
}

static void get_position(struct reader *reader, struct position *position)
{
    position->stamp = (int64_t)get(reader, STAMP_MOST);
    position->ordinal = get(reader, INT64_MAX);
    position->lost = get(reader, position->ordinal);
}

static void get_mark(struct reader *reader, struct mark *mark)
{
    mark->origin = (int64_t)get(reader, STAMP_MOST);
    get_position(reader, &mark->position);
    mark->tally = get(reader, UINT64_MAX);
}

/** @return The record's length. It is the bytes that the reader has just passed. */
static size_t get_item(struct reader *reader, struct parcel_item *item)
{
    *item = (struct parcel_item){0};
    get_position(reader, &item->entry.position);
    item->entry.missed = (uint32_t)get(reader, UINT32_MAX);
    item->at_most = get(reader, 1);

    size_t length = (size_t)get(reader, PARCEL_MOST_BYTES);
    reader->is_bad |= length > (size_t)(reader->end - reader->at);
    length = reader->is_bad ? 0 : length;
    reader->at += length;
    return length;
}

int parcel_read(const char *bytes, size_t length, struct parcel *parcel)
{
    if (length <= sizeof magic || memcmp(bytes, magic, sizeof magic) != 0) {
        return fail(YEV_EDAMAGED, "the peer does not speak yev's subscription protocol");
    }
    struct reader reader = {bytes + sizeof magic, bytes + length};
    unsigned version = (unsigned)get(&reader, UINT16_MAX);
    if (version != PARCEL_VERSION) {
        return fail(YEV_EVERSION,
                    "one end speaks version %u of the subscription protocol, and "
                    "the other version %d",
                    version, PARCEL_VERSION);
    }
    parcel->kind = (enum parcel_kind)get(&reader, UINT8_MAX);
    parcel->serial = get(&reader, UINT64_MAX);
    parcel->session = get(&reader, UINT64_MAX);
    parcel->status = -(int)get(&reader, INT8_MAX);
    parcel->is_done = get(&reader, 1);
    get_mark(&reader, &parcel->from);
    get_mark(&reader, &parcel->to);
    parcel->sources = get_string(&reader);
    parcel->text = get_string(&reader);
    parcel->items = reader.at;
    parcel->items_bytes = (size_t)(reader.end - reader.at);

    while (!reader.is_bad && reader.at < reader.end) {
        struct parcel_item item;
        size_t record_bytes = get_item(&reader, &item);
        reader.is_bad |= !record_is_sound(reader.at - record_bytes, record_bytes);
    }
    return reader.is_bad ? fail(YEV_EDAMAGED, "the peer sent a message that is malformed") : 0;
}

bool parcel_take_item(struct parcel *parcel, struct parcel_item *item)
{
    if (parcel->items_bytes == 0) {
        return false;
    }
    struct reader reader = {parcel->items, parcel->items + parcel->items_bytes};
    size_t record_bytes = get_item(&reader, item);

    item->entry.record = record_view(reader.at - record_bytes, record_bytes);
    parcel->items = reader.at;
    parcel->items_bytes = (size_t)(reader.end - reader.at);
    return true;
}

int parcel_parse_address(const char *text, struct parcel_address *address)
{
    const char *colon = strrchr(text, ':');
    size_t length = colon ? (size_t)(colon - text) : 0;
    bool is_bracketed = length > 2 && text[0] == '[' && text[length - 1] == ']';
    uint64_t port;

    if (length == 0 || length >= sizeof address->host || !text_to_u64(colon + 1, &port) ||
        port == 0 || port >= UINT16_MAX) {
        return fail(YEV_EINVAL, "\"%s\" is not HOST:PORT, with a port from 1 to 65534",
                    excerpt(text).text);
    }
    snprintf(address->host, sizeof address->host, "%.*s", (int)length - 2 * is_bracketed,
             text + is_bracketed);
    address->port = (unsigned)port;
    return 0;
}
