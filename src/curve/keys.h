/**
 * @file
 * CURVE keys, in the certificate files that CZMQ and pyzmq use too:
 *
 *     curve
 *         public-key = "40 characters of Z85"
 *         secret-key = "the same, in the file that is kept secret"
 *
 * Other lines are passed over, so a list of keys is their files joined.
 */
#ifndef YEV_CURVE_KEYS_H
#define YEV_CURVE_KEYS_H

#include "base/buffer.h"

enum {
    CURVE_KEY_BYTES = 32,
    CURVE_TEXT_BYTES = 40,
};

enum curve_part {
    CURVE_PUBLIC,
    CURVE_SECRET
};

/** Append the keys of one kind that @p text holds, at least one. No message quotes the text. */
int curve_parse(const char *text, const char *path, enum curve_part part, struct buffer *keys);

/** The same for a file. */
int curve_read(const char *path, enum curve_part part, struct buffer *keys);

/** Read the key of a file that holds just one of that kind. */
int curve_read_one(const char *path, enum curve_part part, uint8_t key[CURVE_KEY_BYTES]);

/** Make a new pair, and append its two files' texts. */
int curve_generate(struct buffer *public_text, struct buffer *secret_text);

/** Have a socket connect with the files that YEV_CURVE_KEY and YEV_CURVE_SERVER name, if set. */
int curve_prepare_client(void *socket);

#endif
