/**
 * @file
 * The calls in one HTTP request, and the JSON-RPC 2.0 around their results. There is no I/O here.
 *
 *     while (calls_next(&calls, glossary)) {
 *         append the result of calls.question to the reply
 *     }
 */
#ifndef YEV_HTTP_CALLS_H
#define YEV_HTTP_CALLS_H

#include "http/question.h"

enum {
    CALLS_MOST = 16, /**< In a batch. */
    CALLS_MOST_DEPTH = 8,
    CALLS_MOST_VALUES = 256,
};

/** JSON-RPC's codes, and one from the range that it leaves to servers. */
enum call_error {
    CALL_UNPARSED = -32700,
    CALL_MALFORMED = -32600,
    CALL_UNKNOWN_METHOD = -32601,
    CALL_BAD_PARAMS = -32602,
    CALL_FAILED = -32603,
    CALL_UNAVAILABLE = -32000,
};

struct calls {
    struct buffer *reply; /**< It stays empty if no call wants a response. */
    struct question question;
    bool is_refused; /**< The one call of a URL has bad parameters. */

    json_t *request;
    enum {
        CALLS_OF_URL,
        CALLS_SINGLE,
        CALLS_BATCH,
    } form;
    size_t count, next;
    bool is_open; /**< A response lacks its end. */
};

/** The body of a POST. */
struct calls calls_of_body(const char *body, size_t length, struct buffer *reply);

/** One call, whose result stands alone. It takes over @p params. */
struct calls calls_of_url(json_t *params, struct buffer *reply);

void calls_free(struct calls *calls);

/** Write the reply up to the next result. @return false once it is complete. */
bool calls_next(struct calls *calls, const struct glossary *glossary);

/** Append `{"error":{…}}`, with yev_last_error(), as the whole reply to a request that fails. */
void calls_append_failure(struct buffer *reply, enum call_error code);

#endif
