#include "redis/address.h"

#include "base/error.h"
#include "base/text.h"

#include <stdio.h>
#include <sys/un.h>

enum {
    DEFAULT_PORT = 6379
};

static bool skip(const char **text, const char *prefix)
{
    bool is_there = text_starts_with(*text, prefix);
    *text += is_there ? strlen(prefix) : 0;
    return is_there;
}

static bool parse_path(const char *path, struct redis_address *address)
{
    snprintf(address->name, sizeof address->name, "%s", path);
    address->port = 0;
    return *path && strlen(path) < sizeof((struct sockaddr_un){0}.sun_path);
}

static bool parse_host(const char *text, struct redis_address *address)
{
    bool is_bracketed = skip(&text, "[");
    size_t length = strcspn(text, is_bracketed ? "]" : ":/@ ");
    const char *rest = text + length;
    uint64_t port = DEFAULT_PORT;

    if (length == 0 || length >= sizeof address->name || (is_bracketed && !skip(&rest, "]")) ||
        (*rest && !(skip(&rest, ":") && text_to_u64(rest, &port)))) {
        return false;
    }
    snprintf(address->name, sizeof address->name, "%.*s", (int)length, text);
    address->port = (int)(port & UINT16_MAX);
    return port > 0 && port <= UINT16_MAX;
}

int redis_address_parse(const char *text, struct redis_address *address)
{
    const char *rest = text;
    bool is_host = skip(&rest, "tcp://") || skip(&rest, "redis://");
    bool is_path = !is_host && (skip(&rest, "unix://") || skip(&rest, "unix:") ||
                                (strchr(rest, '/') && !strstr(rest, "://")));

    if (is_path ? parse_path(rest, address) : parse_host(rest, address)) {
        return 0;
    }
    return fail(YEV_EINVAL, "\"%s\" is neither HOST:PORT nor a socket's path of up to 107 bytes",
                excerpt(text).text);
}
