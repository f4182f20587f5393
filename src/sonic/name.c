#include "sonic/name.h"

#include "base/text.h"

#include <stdlib.h>

#define MARK "_."
#define HEX_DIGITS "0123456789abcdef"
#define PLAIN "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-"

void sonic_name_escape(struct buffer *out, const char *name)
{
    if (text_is_identifier(name) && !text_starts_with(name, MARK)) {
        buffer_append_string(out, name);
        return;
    }
    buffer_append_text(out, MARK);
    for (; *name; name++) {
        if (strchr(PLAIN, *name)) {
            buffer_append_byte(out, (uint8_t)*name);
        } else {
            buffer_printf(out, ".%02x", (uint8_t)*name);
        }
    }
    buffer_append_byte(out, '\0');
}

const char *sonic_name_restore(const char *name, struct buffer *scratch)
{
    if (!text_starts_with(name, MARK)) {
        return name;
    }
    buffer_clear(scratch);
    for (const char *at = name + strlen(MARK); *at; at++) {
        uint8_t byte = (uint8_t)*at;
        if (byte == '.' && strspn(at + 1, HEX_DIGITS) >= 2) {
            byte = (uint8_t)strtoul((char[]){at[1], at[2], '\0'}, NULL, 16);
            at += 2;
        }
        buffer_append_byte(scratch, byte);
    }
    return buffer_text(scratch);
}
