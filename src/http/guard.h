/**
 * @file
 * Who gets into the HTTP server: the limit on connections, TLS, and each request's credentials.
 */
#ifndef YEV_HTTP_GUARD_H
#define YEV_HTTP_GUARD_H

#include "access/access.h"

#include <microhttpd.h>

struct guard;

int guard_open(struct access *access, size_t most_connections, struct guard **out);

/** Resume the requests that wait, and let no more wait. These two take NULL. */
void guard_stop(struct guard *guard);
void guard_close(struct guard *guard);

/** libmicrohttpd's MHD_NotifyConnectionCallback, whose closure is the guard. */
void guard_follow_connection(void *context, struct MHD_Connection *connection, void **state,
                             enum MHD_ConnectionNotificationCode code);

/** One request's. Start from `{connection}`. */
struct visit {
    struct MHD_Connection *connection;
    struct visit *next_waiting;
    struct door_hold hold;
    struct pass *pass; /**< NULL where nobody is authenticated. */
};

/** With VERDICT_PENDING the connection has been suspended. Ask again when it is resumed. */
enum verdict guard_admit(struct guard *guard, struct visit *visit);

/** Whether one that was admitted still would be. If not, yev_last_error() says so. */
bool guard_upholds(struct guard *guard, struct visit *visit);

void guard_see_off(struct guard *guard, struct visit *visit);

#endif
