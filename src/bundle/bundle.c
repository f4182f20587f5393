#include "bundle/bundle.h"

#include "base/varint.h"
#include "record/notice.h"

#include <inttypes.h>

static const char magic[4] = {'y', 'e', 'v', 'b'};

enum {
    IS_OPEN = 1,
    IS_RELAYED = 2,
};

enum {
    ITEM_JOINS = 1,
    ITEM_IS_GAP = 2,
};

enum {
    FLAGS,
    STAMP,
    MISSED,
    TRANSIT,
    LENGTH,
    ITEM_NUMBERS
};

static void put(struct buffer *out, const uint64_t *numbers, size_t count)
{
    char *at = buffer_extend(out, count * VARINT_MOST_BYTES);

    for (size_t i = 0; at && i < count; i++) {
        at = varint_put(at, numbers[i]);
        out->length = (size_t)(at - out->data);
    }
}

void bundle_write_item(const struct bundle_item *item, int64_t last, struct buffer *items)
{
    const uint64_t numbers[ITEM_NUMBERS] = {
        [FLAGS] = (item->joins ? ITEM_JOINS : 0) | (item->is_gap ? ITEM_IS_GAP : 0),
        [STAMP] = (uint64_t)(item->stamp - last),
        [MISSED] = item->missed,
        [TRANSIT] = item->transit_us,
        [LENGTH] = record_length(&item->record),
    };
    put(items, numbers, ITEM_NUMBERS);
    record_copy(&item->record, items);
}

void bundle_write(const struct bundle *bundle, struct buffer *out)
{
    const uint64_t numbers[] = {
        BUNDLE_VERSION,
        (bundle->is_open ? IS_OPEN : 0) | (bundle->is_relayed ? IS_RELAYED : 0),
        (uint64_t)bundle->origin,
        (uint64_t)bundle->clock,
    };
    buffer_append(out, magic, sizeof magic);
    put(out, numbers, COUNT_OF(numbers));
    buffer_append(out, bundle->items, bundle->items_bytes);
}

/** With @p checks, false also means that the item's record is not sound. */
static bool take_item(struct bundle *bundle, bool checks, struct bundle_item *item)
{
    const char *at = bundle->items;
    const char *end = at + bundle->items_bytes;
    uint64_t numbers[ITEM_NUMBERS];

    for (size_t i = 0; i < ITEM_NUMBERS; i++) {
        if (!varint_get(&at, end, &numbers[i])) {
            return false;
        }
    }
    if (numbers[STAMP] == 0 || numbers[STAMP] >= (uint64_t)(STAMP_MOST - bundle->last) ||
        numbers[TRANSIT] > UINT32_MAX || numbers[LENGTH] > (uint64_t)(end - at) ||
        (checks && !record_is_sound(at, numbers[LENGTH]))) {
        return false;
    }
    bundle->last += (int64_t)numbers[STAMP];
    bundle->items = at + numbers[LENGTH];
    bundle->items_bytes = (size_t)(end - bundle->items);
    *item = (struct bundle_item){.stamp = bundle->last,
                                 .missed = numbers[MISSED],
                                 .transit_us = (uint32_t)numbers[TRANSIT],
                                 .joins = numbers[FLAGS] & ITEM_JOINS,
                                 .is_gap = numbers[FLAGS] & ITEM_IS_GAP,
                                 .record = record_view(at, numbers[LENGTH])};
    return true;
}

bool bundle_take_item(struct bundle *bundle, struct bundle_item *item)
{
    return bundle->items_bytes > 0 && take_item(bundle, false, item);
}

static bool item_is_sound(const struct bundle_item *item)
{
    if (item->missed > 0 && (item->joins || !notice_is(&item->record, "missed"))) {
        return false;
    }
    return item->is_gap ? item->missed > 0 && item->missed <= BUNDLE_MISSED_MOST
                        : item->stamp % 2 == 0 && item->missed <= UINT32_MAX;
}

static int check_items(struct bundle rest)
{
    struct bundle_item item;

    for (size_t count = 1; rest.items_bytes > 0; count++) {
        if (!take_item(&rest, true, &item) || !item_is_sound(&item)) {
            return fail(YEV_EDAMAGED, "item %zu of a bundle is damaged", count);
        }
    }
    return 0;
}

int bundle_read(const void *bytes, size_t length, struct bundle *bundle)
{
    if (length < sizeof magic || memcmp(bytes, magic, sizeof magic) != 0) {
        return fail(YEV_EDAMAGED, "a value is not a bundle of records");
    }
    const char *at = (const char *)bytes + sizeof magic;
    const char *end = (const char *)bytes + length;
    uint64_t version, flags, origin, clock;

    if (varint_get(&at, end, &version) && version > BUNDLE_VERSION) {
        return fail(YEV_EVERSION,
                    "a bundle has format %" PRIu64 ", from a newer yev; this one reads %d", version,
                    BUNDLE_VERSION);
    }
    if (version != BUNDLE_VERSION || !varint_get(&at, end, &flags) ||
        !varint_get(&at, end, &origin) || !varint_get(&at, end, &clock) || origin % 2 != 0 ||
        origin >= STAMP_MOST || clock >= STAMP_MOST) {
        return fail(YEV_EDAMAGED, "the head of a bundle is damaged");
    }
    *bundle = (struct bundle){.origin = (int64_t)origin,
                              .clock = (int64_t)clock,
                              .is_open = flags & IS_OPEN,
                              .is_relayed = flags & IS_RELAYED,
                              .items = at,
                              .items_bytes = (size_t)(end - at)};
    return check_items(*bundle);
}
