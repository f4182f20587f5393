/* A file of CURVE keys. Each key that is read of it stands in it. */
#include "fuzz.h"

#include "base/text.h"
#include "curve/keys.h"

#include <zmq.h>

static void read_keys(const char *text, enum curve_part part)
{
    struct buffer keys = {0};
    char spelt[CURVE_TEXT_BYTES + 1];

    if (curve_parse(text, "keys", part, &keys) != 0) {
        require(text_starts_with(yev_last_error(), "keys"));
    } else {
        require(keys.length > 0 && keys.length % CURVE_KEY_BYTES == 0);
    }
    for (size_t at = 0; at < keys.length; at += CURVE_KEY_BYTES) {
        require(strstr(text, zmq_z85_encode(spelt, (uint8_t *)keys.data + at, CURVE_KEY_BYTES)));
    }
    buffer_free(&keys);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct buffer given = {0};

    buffer_append(&given, bytes, size);
    read_keys(buffer_text(&given), CURVE_PUBLIC);
    read_keys(buffer_text(&given), CURVE_SECRET);
    buffer_free(&given);
    return 0;
}
