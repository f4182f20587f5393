#include "gnmi/inflate.h"

#include <zlib.h>

enum {
    EITHER_FORMAT = MAX_WBITS + 32,
    PIECE_BYTES = 16 * 1024,
};

int inflate_within(struct buffer *bytes, size_t most_bytes)
{
    z_stream stream = {.next_in = (Bytef *)bytes->data, .avail_in = (uInt)bytes->length};
    struct buffer whole = {0};
    Bytef piece[PIECE_BYTES];

    int result = inflateInit2(&stream, EITHER_FORMAT);
    while (result == Z_OK && !whole.failed && whole.length <= most_bytes) {
        stream.next_out = piece;
        stream.avail_out = sizeof piece;
        result = inflate(&stream, Z_NO_FLUSH);
        buffer_append(&whole, piece, sizeof piece - stream.avail_out);
    }
    inflateEnd(&stream);
    buffer_free(bytes);
    *bytes = whole;

    if (whole.failed || result == Z_MEM_ERROR) {
        return fail_memory();
    }
    if (whole.length > most_bytes) {
        return fail(YEV_EFULL, "a request has at most %zu bytes, also when it is compressed",
                    most_bytes);
    }
    return result == Z_STREAM_END ? 0 : fail(YEV_EINVAL, "the request cannot be decompressed");
}
