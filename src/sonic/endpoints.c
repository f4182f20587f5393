#include "sonic/endpoints.h"

#include "base/text.h"
#include "base/textfile.h"

#include <arpa/inet.h>
#include <jansson.h>
#include <stdio.h>

#define TCP "tcp://"
#define IPC "ipc://"

enum {
    FILE_BYTES_MOST = 16 * 1024 * 1024
};

static const char *const keys[ENDPOINTS] = {"xsub_path", "xpub_path", "req_rep_path"};

static const struct endpoints defaults = {
    {TCP "127.0.0.1:5570", TCP "127.0.0.1:5571", TCP "127.0.0.1:5572"},
};

/** Only an address is sure to be: ZeroMQ takes a name for that of an interface. */
static bool is_loopback(const char *host, size_t length)
{
    char text[sizeof defaults.at[0]];
    struct in_addr address;

    snprintf(text, sizeof text, "%.*s", (int)length, host);
    return inet_pton(AF_INET, text, &address) == 1 &&
           ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool endpoint_is_exposed(const char *endpoint)
{
    if (!text_starts_with(endpoint, TCP)) {
        return false;
    }
    const char *host = endpoint + strlen(TCP);
    return !is_loopback(host, (size_t)(strrchr(endpoint, ':') - host));
}

static int check_endpoint(const char *text, bool may_expose)
{
    const char *colon = strrchr(text, ':');
    uint64_t port;

    if (text_starts_with(text, IPC) && text[strlen(IPC)]) {
        return 0;
    }
    if (!text_starts_with(text, TCP) || !text_to_u64(colon + 1, &port) || port == 0 ||
        port > UINT16_MAX) {
        return fail(YEV_EINVAL, "\"%s\" is neither " TCP "ADDRESS:PORT nor " IPC "PATH",
                    excerpt(text).text);
    }
    if (!may_expose && endpoint_is_exposed(text)) {
        return fail(
            YEV_EINVAL,
            "%s is not at a loopback address such as 127.0.0.1, so anyone might read and "
            "publish events; add --curve-key and --curve-clients, or --insecure if that is meant",
            text);
    }
    return 0;
}

static int take_members(const json_t *document, bool may_expose, struct endpoints *endpoints)
{
    const json_t *events = json_object_get(document, "events");

    if (!json_is_object(document) || (events && !json_is_object(events))) {
        return fail(YEV_EINVAL, "it is not an object such as {\"events\": {\"%s\": \"%s\"}}",
                    keys[0], defaults.at[0]);
    }
    for (size_t i = 0; i < ENDPOINTS; i++) {
        const json_t *member = json_object_get(events, keys[i]);
        const char *text = member ? json_string_value(member) : defaults.at[i];
        if (!text || strlen(text) >= sizeof endpoints->at[i]) {
            return fail(YEV_EINVAL,
                        "%s: its value is a string of at most %zu bytes, such as \"%s\"", keys[i],
                        sizeof endpoints->at[i] - 1, defaults.at[i]);
        }
        if (check_endpoint(text, may_expose) != 0) {
            return fail_at(YEV_EINVAL, "%s", keys[i]);
        }
        for (size_t before = 0; before < i; before++) {
            if (text_equal(text, endpoints->at[before])) {
                return fail(YEV_EINVAL, "%s and %s are both %s", keys[before], keys[i], text);
            }
        }
        snprintf(endpoints->at[i], sizeof endpoints->at[i], "%s", text);
    }
    return 0;
}

int endpoints_read(const char *path, bool may_expose, struct endpoints *endpoints)
{
    struct buffer text = {0};
    json_error_t error;

    *endpoints = defaults;
    int status = path ? text_file_read(path, FILE_BYTES_MOST, &text) : 0;
    if (path && status == 0) {
        json_t *document = json_loads(buffer_text(&text), JSON_ALLOW_NUL, &error);
        if (!document) {
            const char *fault =
                json_error_code(&error) == json_error_invalid_utf8 ? "not UTF-8" : "not JSON";
            status = fail(YEV_EINVAL, "%s:%d: %s: %s", path, error.line, fault, error.text);
        } else if (take_members(document, may_expose, endpoints) != 0) {
            status = fail_at(YEV_EINVAL, "%s", path);
        }
        json_decref(document);
    }
    buffer_free(&text);
    return status;
}
