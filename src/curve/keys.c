#include "curve/keys.h"

#include "base/text.h"
#include "base/textfile.h"

#include <stdlib.h>
#include <zmq.h>

#define BLANKS " \t"

enum {
    FILE_MOST_BYTES = 1024 * 1024
};

static const char *const names[] = {[CURVE_PUBLIC] = "public-key", [CURVE_SECRET] = "secret-key"};

/** Read what follows a key's name: `= "..."`. */
static bool parse_value(const char *at, uint8_t key[CURVE_KEY_BYTES])
{
    char text[CURVE_TEXT_BYTES + 1] = "";

    at += strspn(at, BLANKS);
    if (*at++ != '=') {
        return false;
    }
    at += strspn(at, BLANKS);
    if (*at++ != '"' || strcspn(at, "\"\r\n") != CURVE_TEXT_BYTES || at[CURVE_TEXT_BYTES] != '"') {
        return false;
    }
    memcpy(text, at, CURVE_TEXT_BYTES);
    return zmq_z85_decode(key, text) != NULL;
}

int curve_parse(const char *text, const char *path, enum curve_part part, struct buffer *keys)
{
    size_t before = keys->length;
    uint8_t key[CURVE_KEY_BYTES];

    for (size_t line = 1; *text; line++) {
        text += strspn(text, BLANKS);
        if (text_starts_with(text, names[part])) {
            if (!parse_value(text + strlen(names[part]), key)) {
                return fail(YEV_EINVAL, "%s:%zu: a %s is = and %d characters of Z85 in quotes",
                            path, line, names[part], CURVE_TEXT_BYTES);
            }
            buffer_append(keys, key, sizeof key);
        }
        text += strcspn(text, "\r\n");
        text += text_starts_with(text, "\r\n") ? 2 : *text != '\0';
    }
    return keys->length > before || keys->failed
               ? buffer_status(keys)
               : fail(YEV_EINVAL, "%s holds no %s; `yev key` makes a file that does", path,
                      names[part]);
}

int curve_read(const char *path, enum curve_part part, struct buffer *keys)
{
    struct buffer text = {0};

    int status = text_file_read(path, FILE_MOST_BYTES, &text);
    if (status == 0) {
        status = curve_parse(buffer_text(&text), path, part, keys);
    }
    buffer_free(&text);
    return status;
}

int curve_read_one(const char *path, enum curve_part part, uint8_t key[CURVE_KEY_BYTES])
{
    struct buffer keys = {0};

    int status = curve_read(path, part, &keys);
    if (status == 0 && keys.length != CURVE_KEY_BYTES) {
        status = fail(YEV_EINVAL, "%s holds more than one %s", path, names[part]);
    }
    if (status == 0) {
        memcpy(key, keys.data, CURVE_KEY_BYTES);
    }
    buffer_free(&keys);
    return status;
}

int curve_generate(struct buffer *public_text, struct buffer *secret_text)
{
    char public_key[CURVE_TEXT_BYTES + 1];
    char secret_key[CURVE_TEXT_BYTES + 1];

    if (zmq_curve_keypair(public_key, secret_key) != 0) {
        return fail_errno("ZeroMQ cannot make CURVE keys");
    }
    buffer_printf(public_text, "# A public CURVE key.\ncurve\n    public-key = \"%s\"\n",
                  public_key);
    buffer_printf(secret_text,
                  "# A secret CURVE key. Give this file to nobody.\ncurve\n"
                  "    public-key = \"%s\"\n    secret-key = \"%s\"\n",
                  public_key, secret_key);
    return public_text->failed ? fail_memory() : buffer_status(secret_text);
}

static int set_key(void *socket, int option, const char *path, enum curve_part part)
{
    uint8_t key[CURVE_KEY_BYTES];

    int status = curve_read_one(path, part, key);
    return status != 0 || zmq_setsockopt(socket, option, key, sizeof key) == 0
               ? status
               : fail_errno("ZeroMQ cannot use CURVE");
}

int curve_prepare_client(void *socket)
{
    const char *own = secure_getenv("YEV_CURVE_KEY");
    const char *server = secure_getenv("YEV_CURVE_SERVER");

    if (!own || !*own || !server || !*server) {
        return (own && *own) || (server && *server)
                   ? fail(YEV_EINVAL, "YEV_CURVE_KEY and YEV_CURVE_SERVER go together")
                   : 0;
    }
    int status = set_key(socket, ZMQ_CURVE_SERVERKEY, server, CURVE_PUBLIC);
    if (status == 0) {
        status = set_key(socket, ZMQ_CURVE_SECRETKEY, own, CURVE_SECRET);
    }
    return status != 0 ? status : set_key(socket, ZMQ_CURVE_PUBLICKEY, own, CURVE_PUBLIC);
}
