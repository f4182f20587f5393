/*
 * The messages between the daemon and local subscribers. One that is read is written the same
 * again, and a subscriber is given only sound events from a series of them.
 *
 * Input: parcels, each ended by PARCEL_END.
 */
#include "fuzz.h"

#include "subscriber/inbox.h"
#include "subscriber/unpack.h"

#include <stdlib.h>

#define PARCEL_END "\xff\xfe"

static void require_round_trip(struct parcel parcel)
{
    struct buffer items = {0}, written = {0}, again = {0};
    struct parcel_item item;

    while (parcel_take_item(&parcel, &item)) {
        parcel_write_item(&item, &items);
    }
    parcel.items = buffer_text(&items);
    parcel.items_bytes = items.length;
    parcel_write(&parcel, &written);

    struct parcel read;
    require(parcel_read(written.data, written.length, &read) == 0);
    parcel_write(&read, &again);
    require(buffers_equal(&written, &again));
    buffer_free(&items);
    buffer_free(&written);
    buffer_free(&again);
}

static void receive(struct inbox *inbox, struct parcel *parcel)
{
    struct unpacked unpacked = {0};
    struct parcel_item item;
    event_t event;

    inbox_put(inbox, parcel);
    for (; inbox_peek(inbox, &item); inbox_take(inbox)) {
        require_record(&item.entry.record);
        require(unpack(&unpacked, &item.entry.record, item.entry.position.stamp, &event) == 0);
        require_message(event.json);
    }
    unpacked_free(&unpacked);
}

static void take(struct inbox *inbox, bool is_first, const char *bytes, size_t length)
{
    struct parcel parcel;

    if (parcel_read(bytes, length, &parcel) != 0) {
        require_message(yev_last_error());
        return;
    }
    require_round_trip(parcel);
    if (is_first) {
        inbox_start(inbox, &parcel.from);
    }
    receive(inbox, &parcel);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct inbox inbox = {0};

    require(inbox_init(&inbox) == 0);
    for (size_t at = 0; at < size;) {
        const uint8_t *end = memmem(bytes + at, size - at, PARCEL_END, strlen(PARCEL_END));
        size_t length = end ? (size_t)(end - bytes) - at : size - at;
        char *exact = fuzz_copy(bytes + at, length);
        take(&inbox, at == 0, exact, length);
        free(exact);
        at += length + strlen(PARCEL_END);
    }
    inbox_free(&inbox);
    return 0;
}
