/**
 * @file
 * A small gNMI client: one Subscribe call, read a message at a time by one thread.
 */
#ifndef YEV_CLIENT_CLIENT_H
#define YEV_CLIENT_CLIENT_H

#include "gnmi.pb-c.h"
#include "gnmi/rpc.h"

struct client_request {
    const char *const *paths; /**< As text. */
    size_t path_count;
    Gnmi__SubscriptionList__Mode mode;
    bool updates_only;
    int64_t history_start; /**< Negative for no History. */
    int64_t history_end;   /**< 0 for none. */
    const char *from;      /**< NULL, or a value for the first path's option of that name. */

    const struct rpc_tls *tls;   /**< NULL for plain text. */
    const char *user, *password; /**< The first is NULL for none. */
};

struct client;

/** Subscribe, in JSON_IETF. @retval YEV_EINVAL A path is malformed. */
int client_open(const char *address, const struct client_request *request, struct client **out);
void client_close(struct client *client);

enum {
    CLIENT_ENDED = -100
};

/**
 * Wait for the next SubscribeResponse, whose bytes are valid until the next call.
 *
 * @retval YEV_ETIMEDOUT  None came by the deadline. The call goes on.
 * @retval CLIENT_ENDED   The server ended the call, with no error.
 * @return Otherwise 0, or the positive gRPC status with which the call failed.
 */
int client_next(struct client *client, int64_t deadline_ns, const void **bytes, size_t *length);

#endif
