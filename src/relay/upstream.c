#include "relay/upstream.h"

#include "base/clock.h"
#include "base/file.h"

#include <inttypes.h>

/** A wait looks this often at whether the daemon is stopping. */
#define LOOK_INTERVAL_NS (250 * MILLISECOND_NS)

#define NOT_A_YEVD "it is not a yevd that can be relayed"

int upstream_open(struct upstream *upstream, int64_t start, int64_t end)
{
    struct path path =
        path_format("/events[raw=%d][heartbeat=%" PRId64 "ms]", BUNDLE_VERSION,
                    clock_earlier(upstream->timeout_ns / 4, SECOND_NS) / MILLISECOND_NS);
    struct client_request request = {(const char *[]){path.text}, 1, .history_start = start,
                                     .history_end = end};
    struct login login = {0};

    upstream->has_answered = false;
    int status = login_read(&login, upstream->login, &request);
    if (status == 0) {
        status = client_open(upstream->address, &request, &upstream->client);
    }
    login_free(&login);
    return status;
}

static void free_response(struct upstream *upstream)
{
    if (upstream->response) {
        gnmi__subscribe_response__free_unpacked(upstream->response, NULL);
        upstream->response = NULL;
    }
}

void upstream_close(struct upstream *upstream)
{
    free_response(upstream);
    client_close(upstream->client);
    upstream->client = NULL;
}

static int receive(struct upstream *upstream, int64_t deadline_ns)
{
    const void *bytes;
    size_t length;
    int status = YEV_ETIMEDOUT;

    free_response(upstream);
    for (int64_t now_ns; status == YEV_ETIMEDOUT;) {
        if (*upstream->stopping || (now_ns = clock_monotonic_ns()) >= deadline_ns) {
            return fail(YEV_ETIMEDOUT, "it has %s for %g s",
                        upstream->has_answered ? "been silent" : "not answered as a yevd does",
                        (double)upstream->timeout_ns / SECOND_NS);
        }
        status =
            client_next(upstream->client, clock_earlier(deadline_ns, now_ns + LOOK_INTERVAL_NS),
                        &bytes, &length);
    }
    if (status != 0) {
        return status;
    }
    upstream->response = gnmi__subscribe_response__unpack(NULL, length, bytes);
    return upstream->response ? 0 : fail(YEV_EDAMAGED, "it sent what is not a SubscribeResponse");
}

static int read_response(const Gnmi__SubscribeResponse *response, struct bundle *bundle)
{
    const Gnmi__TypedValue *value =
        response->response_case == GNMI__SUBSCRIBE_RESPONSE__RESPONSE_UPDATE &&
                response->update->n_update == 1
            ? response->update->update[0]->val
            : NULL;

    return value && value->value_case == GNMI__TYPED_VALUE__VALUE_BYTES_VAL
               ? bundle_read(value->bytes_val.data, value->bytes_val.len, bundle)
               : fail(YEV_EDAMAGED, "it sent a notification with no bundle of records");
}

/** Whether a first answer is one that no yevd gives. */
static bool is_foreign(int status)
{
    return status == YEV_EDAMAGED || status == RPC_INVALID_ARGUMENT || status == RPC_NOT_FOUND ||
           status == RPC_UNIMPLEMENTED;
}

int upstream_next(struct upstream *upstream, struct bundle *bundle)
{
    int64_t deadline_ns = clock_monotonic_ns() + upstream->timeout_ns;
    int status;

    do {
        status = receive(upstream, deadline_ns);
    } while (status == 0 &&
             upstream->response->response_case == GNMI__SUBSCRIBE_RESPONSE__RESPONSE_SYNC_RESPONSE);

    if (status == 0) {
        status = read_response(upstream->response, bundle);
    }
    if (status == CLIENT_ENDED) {
        error_set("it has ended the call");
    }
    if (!upstream->has_answered && (is_foreign(status) || status == CLIENT_ENDED)) {
        return fail_at(YEV_EINVAL, NOT_A_YEVD);
    }
    upstream->has_answered |= status == 0;
    return status;
}
