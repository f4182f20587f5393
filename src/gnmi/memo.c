#include "gnmi/memo.h"

#include <stdlib.h>

enum {
    NOTES = 16384,
    STORE_BYTES = 2 * 1024 * 1024,
    MESSAGE_MOST_BYTES = STORE_BYTES / 8,
};

struct memo_circle {
    struct memo *memo;
    struct memo_circle *next;
    uint32_t id;
    size_t members;
    struct buffer description; /**< All of the style that shows in a notification. */
};

struct note {
    int64_t stamp;
    uint64_t offset; /**< Among all the bytes that were ever stored. */
    uint32_t circle, length;
};

struct memo {
    struct memo_circle *circles;
    uint32_t last_id;
    uint64_t stored;
    struct note notes[NOTES];
    char store[STORE_BYTES];
};

struct memo *memo_open(void)
{
    return calloc(1, sizeof(struct memo));
}

void memo_close(struct memo *memo)
{
    free(memo);
}

static struct buffer describe(const struct style *style)
{
    struct buffer description = {0};

    buffer_printf(&description, "%d %d %zu ", (int)style->encoding, style->is_sonic,
                  style->prefix.length);
    buffer_append(&description, style->prefix.data, style->prefix.length);
    buffer_append(&description, style->sonic_path.data, style->sonic_path.length);
    return description;
}

static struct memo_circle *find_circle(const struct memo *memo, const struct buffer *description)
{
    struct memo_circle *circle = memo->circles;

    while (circle &&
           (circle->description.length != description->length ||
            memcmp(circle->description.data, description->data, description->length) != 0)) {
        circle = circle->next;
    }
    return circle;
}

struct memo_circle *memo_join(struct memo *memo, const struct style *style)
{
    struct buffer description = describe(style);
    struct memo_circle *circle = description.failed ? NULL : find_circle(memo, &description);

    if (circle) {
        circle->members++;
    } else if (!description.failed && (circle = malloc(sizeof *circle))) {
        *circle = (struct memo_circle){memo, memo->circles, ++memo->last_id, 1, description};
        memo->circles = circle;
        return circle;
    }
    buffer_free(&description);
    return circle;
}

void memo_leave(struct memo_circle *circle)
{
    if (!circle || --circle->members > 0) {
        return;
    }
    struct memo_circle **link = &circle->memo->circles;
    while (*link != circle) {
        link = &(*link)->next;
    }
    *link = circle->next;
    buffer_free(&circle->description);
    free(circle);
}

/** @return Its offset. A message never wraps round the store's end. */
static uint64_t store(struct memo *memo, const char *bytes, size_t length)
{
    size_t room = STORE_BYTES - memo->stored % STORE_BYTES;
    uint64_t offset = memo->stored + (length > room ? room : 0);

    memcpy(memo->store + offset % STORE_BYTES, bytes, length);
    memo->stored = offset + length;
    return offset;
}

void memo_encode(struct memo_circle *circle, struct buffer *out, const struct style *style,
                 int64_t stamp, uint64_t ordinal, const struct record *record)
{
    if (!circle || circle->members < 2) {
        encode_event(out, style, stamp, record, 0);
        return;
    }
    /* Circles that are at the same event keep far apart in the table. */
    struct memo *memo = circle->memo;
    struct note *note = &memo->notes[(ordinal + circle->id * UINT64_C(10127)) % NOTES];

    if (note->stamp == stamp && note->circle == circle->id &&
        memo->stored - note->offset <= STORE_BYTES) {
        buffer_append(out, memo->store + note->offset % STORE_BYTES, note->length);
        return;
    }
    size_t start = out->length;
    encode_event(out, style, stamp, record, 0);

    /* One that is far behind does not take the place of what the others have yet to send. */
    size_t length = out->length - start;
    if (!out->failed && length <= MESSAGE_MOST_BYTES && stamp >= note->stamp) {
        *note = (struct note){stamp, store(memo, out->data + start, length), circle->id,
                              (uint32_t)length};
    }
}
