#include "http/server.h"

#include "base/text.h"
#include "http/guard.h"
#include "http/listener.h"
#include "http/routes.h"

#include <microhttpd.h>
#include <stdlib.h>

enum {
    /** More than there can be polls, so that /healthz and /metrics still answer. */
    CONNECTIONS_MOST = POLLER_MOST_JOBS + 200,
    CONNECTIONS_CLOSING = 64, /**< The guard keeps the limit, by closing one for each that comes. */
    HEADERS_MOST_BYTES = 32 * 1024,
    BODY_MOST_BYTES = 64 * 1024,
    IDLE_MOST_SECONDS = 15,
};

struct http_server {
    struct http_options options;
    struct site site;
    struct guard *guard;
    bool has_tls;
    atomic_size_t item_bytes;
    struct MHD_Daemon *daemon;
    int port;

    pthread_mutex_t lock; /**< Guards `models`. */
    struct http_models *models;
};

struct request {
    struct exchange exchange;
    struct visit visit;
    bool is_admitted;
};

static bool add_headers(struct MHD_Response *response, const struct exchange *exchange)
{
    const char *const headers[][2] = {
        {"Content-Type", exchange->type},
        {"Allow", exchange->allow},
        {"Retry-After",
         exchange->status == HTTP_UNAVAILABLE || exchange->status == HTTP_TOO_MANY ? "1" : NULL},
        {"WWW-Authenticate", exchange->status == HTTP_UNAUTHORIZED ? "Basic realm=\"yev\"" : NULL},
        {"Cache-Control", "no-store"},
        {"Content-Security-Policy",
         "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
         "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
         "require-trusted-types-for 'script'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "no-referrer"},
        {"X-Content-Type-Options", "nosniff"},
    };
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        if (headers[i][1] && !MHD_add_response_header(response, headers[i][0], headers[i][1])) {
            return false;
        }
    }
    return true;
}

static enum MHD_Result send_response(struct MHD_Connection *connection,
                                     const struct exchange *exchange)
{
    struct MHD_Response *response = MHD_create_response_from_buffer(
        exchange->length, (void *)exchange->bytes, MHD_RESPMEM_PERSISTENT);
    if (!response) {
        return MHD_NO;
    }
    enum MHD_Result result = add_headers(response, exchange)
                                 ? MHD_queue_response(connection, exchange->status, response)
                                 : MHD_NO;
    MHD_destroy_response(response);
    return result;
}

static bool is_text(const char *bytes, size_t length)
{
    return strlen(bytes) == length && utf8_valid_length(bytes, length) == length;
}

static enum MHD_Result add_argument(void *context, enum MHD_ValueKind kind, const char *key,
                                    size_t key_length, const char *value, size_t value_length)
{
    struct exchange *exchange = context;
    const char *name = text_equal(key, "filter.query") || text_equal(key, "query") ? "filter" : key;

    (void)kind;
    value = value ? value : "";
    if (!is_text(key, key_length) || !is_text(value, value_length)) {
        error_set("%s: it holds a NUL, or is not UTF-8", excerpt(key).text);
    } else if (json_object_get(exchange->arguments, name)) {
        error_set("%s is given twice", excerpt(name).text);
    } else if (*name && json_object_set_new(exchange->arguments, name, json_string(value)) != 0) {
        (void)fail_memory();
    } else {
        return MHD_YES;
    }
    exchange_fail(exchange, HTTP_BAD_REQUEST);
    return MHD_NO;
}

static void refuse_size(struct exchange *exchange)
{
    error_set("a request has at most %d bytes", BODY_MOST_BYTES);
    exchange_fail(exchange, HTTP_TOO_LARGE);
}

/** Refuse what can be refused before the body is read. */
static void check_headers(const struct http_server *server, struct MHD_Connection *connection,
                          struct exchange *exchange)
{
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    const char *size = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Content-Length");
    uint64_t bytes;

    if (server->options.is_loopback && !server->has_tls && host &&
        !listener_is_named(server->options.address, host)) {
        error_set("this server answers to localhost or an IP address, not to the host \"%s\"",
                  excerpt(host).text);
        exchange_fail(exchange, HTTP_FORBIDDEN);
    } else if (size && text_to_u64(size, &bytes) && bytes > BODY_MOST_BYTES) {
        refuse_size(exchange);
    } else {
        MHD_get_connection_values_n(connection, MHD_GET_ARGUMENT_KIND, add_argument, exchange);
    }
}

static void resume(void *connection)
{
    MHD_resume_connection(connection);
}

static struct request *open_request(struct http_server *server, struct MHD_Connection *connection,
                                    const char *method, const char *path)
{
    struct request *request = calloc(1, sizeof *request);
    if (!request) {
        return NULL;
    }
    struct exchange *exchange = &request->exchange;

    request->visit.connection = connection;
    *exchange = (struct exchange){
        .site = &server->site,
        .method = method,
        .path = path,
        .arguments = json_object(),
        .job.socket =
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
        .job.done = resume,
        .job.context = connection,
        .reply.all_bytes = &server->item_bytes,
    };
    pthread_mutex_lock(&server->lock);
    exchange->models = http_models_hold(server->models);
    pthread_mutex_unlock(&server->lock);
    check_headers(server, connection, exchange);
    return request;
}

static enum MHD_Result admit(struct http_server *server, struct request *request)
{
    struct exchange *exchange = &request->exchange;
    struct visit *visit = &request->visit;

    if (exchange->status == 0) {
        enum verdict verdict = guard_admit(server->guard, visit);
        request->is_admitted = verdict == VERDICT_ADMITTED;
        if (request->is_admitted) {
            exchange_admit(exchange, visit->pass ? &visit->pass->identity : NULL);
        } else if (verdict != VERDICT_PENDING) {
            exchange_fail(exchange, verdict == VERDICT_REFUSED ? HTTP_UNAUTHORIZED : HTTP_TOO_MANY);
        }
    }
    return exchange->status != 0 ? send_response(visit->connection, exchange) : MHD_YES;
}

/**
 * A response cannot begin in the middle of a body. One in chunks that turns out too long is read on
 * for a while so that the client learns why, and is then cut off.
 */
static enum MHD_Result take_body(struct exchange *exchange, const char *bytes, size_t count)
{
    exchange->body_bytes += count;
    if (exchange->body_bytes <= BODY_MOST_BYTES) {
        buffer_append(&exchange->body, bytes, count);
    } else if (exchange->status == 0) {
        refuse_size(exchange);
    }
    return exchange->body_bytes <= 16 * BODY_MOST_BYTES ? MHD_YES : MHD_NO;
}

/** Called with the headers, with each piece of the body, at its end, and after each resume(). */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *piece, size_t *piece_bytes, void **state)
{
    struct http_server *server = context;
    struct request *request = *state ? *state : open_request(server, connection, method, path);

    (void)version;
    *state = request;
    if (!request || !request->is_admitted) {
        return request ? admit(server, request) : MHD_NO;
    }
    struct exchange *exchange = &request->exchange;
    if (*piece_bytes > 0) {
        size_t count = *piece_bytes;
        *piece_bytes = 0;
        return take_body(exchange, piece, count);
    }
    if (!guard_upholds(server->guard, &request->visit)) {
        exchange_fail(exchange, HTTP_UNAUTHORIZED);
    }
    if (exchange->status == 0) {
        exchange_advance(exchange);
    }
    if (exchange->status != 0) {
        return send_response(connection, exchange);
    }
    MHD_suspend_connection(connection);
    poller_submit(server->site.poller, &exchange->job);
    return MHD_YES;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode why)
{
    struct http_server *server = context;
    struct request *request = *state;

    (void)connection, (void)why;
    if (request) {
        exchange_free(&request->exchange);
        guard_see_off(server->guard, &request->visit);
        free(request);
        *state = NULL;
    }
}

static int start_daemon(struct http_server *server)
{
    int fd = listener_open(server->options.address, &server->port);
    if (fd < 0) {
        return fd;
    }
    struct certificates *tls = access_certificates(server->options.access);
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, fd},
        {MHD_OPTION_CONNECTION_LIMIT, CONNECTIONS_MOST + CONNECTIONS_CLOSING},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEADERS_MOST_BYTES},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_MOST_SECONDS},
        {MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)on_completed, server},
        {MHD_OPTION_NOTIFY_CONNECTION, (intptr_t)guard_follow_connection, server->guard},
        {tls ? MHD_OPTION_HTTPS_PRIORITIES : MHD_OPTION_END, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, tls ? tls->pem[PEM_CERTIFICATE] : NULL},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, tls ? tls->pem[PEM_KEY] : NULL},
        {MHD_OPTION_END},
    };
    server->has_tls = tls;
    server->daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_ALLOW_SUSPEND_RESUME | (tls ? MHD_USE_TLS : 0), 0, NULL,
        NULL, on_request, server, MHD_OPTION_ARRAY, options, MHD_OPTION_END);
    certificates_release(tls);
    return server->daemon ? 0 : fail_errno("cannot serve HTTP at %s", server->options.address);
}

int http_open(const struct http_options *options, struct http_server **out)
{
    struct http_server *server = malloc(sizeof *server);
    if (!server) {
        return fail_memory();
    }
    *server =
        (struct http_server){*options,
                             {options->run_dir, options->ring, options->ledger, options->latest},
                             .lock = PTHREAD_MUTEX_INITIALIZER};

    int status = http_reload(server);
    if (status == 0) {
        status =
            poller_open(options->ring, options->ledger, options->state_dir, &server->site.poller);
    }
    if (status == 0) {
        status = guard_open(options->access, CONNECTIONS_MOST, &server->guard);
    }
    if (status == 0) {
        status = start_daemon(server);
    }
    if (status != 0) {
        http_close(server);
        return status;
    }
    *out = server;
    return 0;
}

void http_close(struct http_server *server)
{
    if (!server) {
        return;
    }
    poller_stop(server->site.poller); /* libmicrohttpd aborts if it stops with one suspended. */
    guard_stop(server->guard);
    if (server->daemon) {
        MHD_stop_daemon(server->daemon);
    }
    poller_close(server->site.poller);
    http_models_release(server->models);
    guard_close(server->guard);
    free(server);
}

int http_port(const struct http_server *server)
{
    return server->port;
}

int http_reload(struct http_server *server)
{
    struct http_models *models;

    int status = http_models_open(server->options.yang_path, &models);
    if (status == 0) {
        pthread_mutex_lock(&server->lock);
        struct http_models *old = server->models;
        server->models = models;
        pthread_mutex_unlock(&server->lock);
        http_models_release(old);
    }
    return status;
}
