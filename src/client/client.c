#include "client/client.h"

#include "base/clock.h"
#include "gnmi/encode.h"
#include "gnmi/path.h"
#include "gnmi/wire.h"

#include <stdlib.h>
#include <strings.h>

struct client {
    struct rpc *rpc;
    struct rpc_call *call; /**< NULL once it has ended. */
    bool is_receiving;
};

/* Field numbers, as in proto/. */
enum {
    REQUEST_LIST = 1,
    REQUEST_EXTENSION = 5
};
enum {
    LIST_SUBSCRIPTION = 2,
    LIST_MODE = 5,
    LIST_ENCODING = 8,
    LIST_UPDATES_ONLY = 9
};
enum {
    SUBSCRIPTION_PATH = 1
};
enum {
    EXTENSION_HISTORY = 3,
    HISTORY_RANGE = 2,
    RANGE_START = 1,
    RANGE_END = 2
};

static void put_elem(struct buffer *out, const struct path_step *step, const char *from)
{
    size_t elem = wire_open(out, PATH_ELEM);

    wire_text(out, ELEM_NAME, step->name);
    for (size_t i = 0; i < step->key_count; i++) {
        wire_path_key(out, step->keys[i].name, step->keys[i].value, strlen(step->keys[i].value));
    }
    if (from) {
        wire_path_key(out, "from", from, strlen(from));
    }
    wire_close(out, elem);
}

static bool has_root(const struct steps *steps)
{
    const char *name = steps->count > 0 ? steps->at[0].name : "";

    name = strchr(name, ':') ? strchr(name, ':') + 1 : name;
    return strcasecmp(name, EVENTS_ROOT) == 0 || strcasecmp(name, COUNTERS_ROOT) == 0;
}

static int put_subscription(struct buffer *out, const char *text, const char *from)
{
    struct steps steps = {0};
    int status = steps_add_text(&steps, text);
    size_t subscription = wire_open(out, LIST_SUBSCRIPTION);
    size_t path = wire_open(out, SUBSCRIPTION_PATH);

    /* The option goes on the root, since on a tag it could be taken for a parameter. */
    if (from && !has_root(&steps)) {
        put_elem(out, &(struct path_step){EVENTS_ROOT}, from);
        from = NULL;
    }
    for (size_t i = 0; i < steps.count; i++) {
        put_elem(out, &steps.at[i], i == 0 ? from : NULL);
    }
    wire_close(out, path);
    wire_close(out, subscription);
    return status;
}

static void put_history(struct buffer *out, int64_t start, int64_t end)
{
    size_t extension = wire_open(out, REQUEST_EXTENSION);
    size_t history = wire_open(out, EXTENSION_HISTORY);
    size_t range = wire_open(out, HISTORY_RANGE);

    wire_number(out, RANGE_START, (uint64_t)start);
    wire_number(out, RANGE_END, (uint64_t)(end != 0 ? end : NEVER));
    wire_close(out, range);
    wire_close(out, history);
    wire_close(out, extension);
}

static int put_request(struct buffer *out, const struct client_request *request)
{
    size_t list = wire_open(out, REQUEST_LIST);
    int status = 0;

    for (size_t i = 0; status == 0 && i < request->path_count; i++) {
        status = put_subscription(out, request->paths[i], i == 0 ? request->from : NULL);
    }
    wire_number(out, LIST_MODE, request->mode);
    wire_number(out, LIST_ENCODING, GNMI__ENCODING__JSON_IETF);
    wire_number(out, LIST_UPDATES_ONLY, request->updates_only);
    wire_close(out, list);
    if (request->history_start >= 0) {
        put_history(out, request->history_start, request->history_end);
    }
    return status != 0 ? status : buffer_status(out);
}

int client_open(const char *address, const struct client_request *request, struct client **out)
{
    struct buffer bytes = {0};
    struct client *client = calloc(1, sizeof *client);

    int status = client ? put_request(&bytes, request) : fail_memory();
    if (status == 0) {
        status = rpc_connect(address, request->tls, &client->rpc);
    }
    if (status == 0) {
        status = rpc_call(client->rpc, "/gnmi.gNMI/Subscribe", request->user, request->password,
                          &client->call);
    }
    if (status == 0) {
        rpc_send(client->call, bytes.data, bytes.length, RPC_FLUSH);
        *out = client;
    } else {
        client_close(client);
    }
    buffer_free(&bytes);
    return status;
}

void client_close(struct client *client)
{
    if (client) {
        rpc_close(client->rpc);
        free(client);
    }
}

int client_next(struct client *client, int64_t deadline_ns, const void **bytes, size_t *length)
{
    if (client->call && !client->is_receiving) {
        rpc_receive(client->call);
        client->is_receiving = true;
    }
    while (client->call) {
        struct rpc_ticket ticket = rpc_wait(client->rpc, deadline_ns);
        if (!ticket.tag) {
            return fail(YEV_ETIMEDOUT, "the server sent nothing in time");
        }
        struct rpc_event event = rpc_take(client->rpc, ticket);
        if (event.kind == RPC_RECEIVED) {
            client->is_receiving = false;
            *bytes = event.bytes;
            *length = event.length;
            return 0;
        }
        if (event.kind == RPC_CLOSED) {
            client->call = NULL;
            return event.code == RPC_OK
                       ? CLIENT_ENDED
                       : fail(event.code, "%s: %s", rpc_code_name(event.code), event.text);
        }
    }
    return CLIENT_ENDED;
}
