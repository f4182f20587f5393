/**
 * @file
 * What each request gets, with no socket in sight. docs/http.md lists the paths.
 */
#ifndef YEV_HTTP_ROUTES_H
#define YEV_HTTP_ROUTES_H

#include "access/sight.h"
#include "http/calls.h"
#include "http/models.h"
#include "http/poller.h"

enum http_status {
    HTTP_OK = 200,
    HTTP_NO_CONTENT = 204,
    HTTP_BAD_REQUEST = 400,
    HTTP_UNAUTHORIZED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_BAD_METHOD = 405,
    HTTP_TOO_LARGE = 413,
    HTTP_TOO_MANY = 429,
    HTTP_FAILED = 500,
    HTTP_UNAVAILABLE = 503,
};

/** What requests read. */
struct site {
    const char *run_dir;
    const struct ring *ring;
    const struct ledger *ledger;
    struct latest *latest;
    struct poller *poller;
};

/** A request and its response. */
struct exchange {
    const struct site *site;
    struct http_models *models; /**< Held. */
    struct selection selection; /**< The events that this client may see. */
    struct sight sight;         /**< And their models. */
    const char *method, *path;
    json_t *arguments; /**< Those of the URL, as an object of strings. */
    struct buffer body;
    size_t body_bytes; /**< As sent, which may be more than is kept. */

    int64_t start_ns;
    struct calls calls;
    struct job job;
    struct reply reply;

    enum http_status status; /**< 0 until there is a response. */
    const char *type;
    const char *allow; /**< With HTTP_BAD_METHOD, the methods that would do. */
    const void *bytes; /**< Valid until the exchange is freed. */
    size_t length;
};

/** Let it see what @p viewer may, which must outlive it. Until then it sees nothing. */
void exchange_admit(struct exchange *exchange, const struct identity *viewer);

/**
 * Go on with a request that has been read. If that leaves no response, the exchange's job is to be
 * given to the poller, and this called again when it is done.
 */
void exchange_advance(struct exchange *exchange);

/** Respond with yev_last_error(). */
void exchange_fail(struct exchange *exchange, enum http_status status);

void exchange_free(struct exchange *exchange);

#endif
