#include "http/routes.h"

#include "base/rundir.h"
#include "base/text.h"
#include "http/assets.h"
#include "http/metrics.h"

#define TYPE_JSON "application/json"
#define TYPE_TEXT "text/plain; charset=utf-8"
#define TYPE_METRICS "text/plain; version=0.0.4; charset=utf-8"
#define SCHEMA_FOLDER "/schema/"

static void respond(struct exchange *exchange, enum http_status status, const char *type,
                    const void *bytes, size_t length)
{
    exchange->status = status;
    exchange->type = type;
    exchange->bytes = bytes;
    exchange->length = length;
}

static void respond_with_reply(struct exchange *exchange, enum http_status status, const char *type)
{
    static const char no_memory[] = "out of memory\n";
    const struct buffer *text = &exchange->reply.text;

    if (text->failed) {
        respond(exchange, HTTP_FAILED, TYPE_TEXT, no_memory, strlen(no_memory));
    } else {
        respond(exchange, status, type, text->data, text->length);
    }
}

void exchange_fail(struct exchange *exchange, enum http_status status)
{
    reply_free(&exchange->reply);
    calls_append_failure(&exchange->reply.text,
                         status == HTTP_UNAVAILABLE || status == HTTP_TOO_MANY ? CALL_UNAVAILABLE
                         : status == HTTP_BAD_REQUEST                          ? CALL_BAD_PARAMS
                                                                               : CALL_MALFORMED);
    buffer_append_byte(&exchange->reply.text, '\n');
    respond_with_reply(exchange, status, TYPE_JSON);
}

/** Set up the job of the next call, or respond if there is none. */
static void serve_next_call(struct exchange *exchange)
{
    struct latest *bookmarks =
        identity_may_see_notices(exchange->selection.viewer) ? exchange->site->latest : NULL;
    struct calls *calls = &exchange->calls;

    if (exchange->job.is_refused) {
        error_set("yevd is stopping, has %d polls open, or saw the connection close; try again",
                  POLLER_MOST_JOBS);
        exchange_fail(exchange, HTTP_UNAVAILABLE);
    } else if (calls_next(calls, &(struct glossary){&exchange->sight.catalog, bookmarks})) {
        exchange->job.answer =
            (struct answer){&calls->question, &exchange->selection,
                            exchange->start_ns + calls->question.wait_ns, &exchange->reply};
    } else {
        respond_with_reply(exchange,
                           calls->is_refused                 ? HTTP_BAD_REQUEST
                           : exchange->reply.text.length > 0 ? HTTP_OK
                                                             : HTTP_NO_CONTENT,
                           TYPE_JSON);
    }
}

static void serve_calls(struct exchange *exchange, struct calls calls)
{
    exchange->calls = calls;
    exchange->start_ns = clock_monotonic_ns();
    buffer_free(&exchange->body);
    serve_next_call(exchange);
}

static void serve_post(struct exchange *exchange)
{
    const char *body = buffer_text(&exchange->body);
    size_t length = exchange->body.failed ? 0 : exchange->body.length;

    exchange->reply.text.failed = exchange->body.failed;
    serve_calls(exchange, calls_of_body(body, length, &exchange->reply.text));
}

static void serve_events(struct exchange *exchange)
{
    serve_calls(exchange, calls_of_url(json_incref(exchange->arguments), &exchange->reply.text));
}

static void serve_metrics(struct exchange *exchange)
{
    const struct site *site = exchange->site;
    const struct identity *viewer = exchange->selection.viewer;
    struct ring_head head = ring_head(site->ring);

    if (!identity_may_count(viewer)) {
        error_set("the counters cover every source, and %s is limited to some", viewer->name);
        exchange_fail(exchange, HTTP_FORBIDDEN);
        return;
    }
    metrics_write(site->ledger, viewer, &head.position, poller_count(site->poller),
                  &exchange->reply.text);
    respond_with_reply(exchange, HTTP_OK, TYPE_METRICS);
}

static void serve_health(struct exchange *exchange)
{
    const char *run_dir = exchange->site->run_dir;
    const char *fault = !rundir_is_locked(run_dir, RUNDIR_BROKER_RUNS) ? "the broker is not running"
                        : !rundir_is_locked(run_dir, RUNDIR_GNMI_SERVES) ? "gNMI is not served"
                        : ledger_get(exchange->site->ledger, TALLY_UPSTREAM_DOWN) != 0
                            ? "the relay is not following its upstream"
                            : NULL;

    buffer_printf(&exchange->reply.text, "%s\n", fault ? fault : "ok");
    respond_with_reply(exchange, fault ? HTTP_UNAVAILABLE : HTTP_OK, TYPE_TEXT);
}

static void serve_schema(struct exchange *exchange)
{
    const struct buffer *index = &exchange->models->index;

    if (identity_is_limited(exchange->selection.viewer)) {
        http_models_list(exchange->models, &exchange->sight.catalog, &exchange->reply.text);
        respond_with_reply(exchange, HTTP_OK, TYPE_JSON);
    } else {
        respond(exchange, HTTP_OK, TYPE_JSON, index->data, index->length);
    }
}

static void serve_module(struct exchange *exchange)
{
    const char *text = http_models_find(exchange->models, &exchange->sight.catalog,
                                        exchange->path + strlen(SCHEMA_FOLDER));
    if (text) {
        respond(exchange, HTTP_OK, TYPE_TEXT, text, strlen(text));
    } else {
        exchange_fail(exchange, HTTP_NOT_FOUND);
    }
}

static void serve_asset(struct exchange *exchange)
{
    const struct asset *asset = asset_find(exchange->path);
    respond(exchange, HTTP_OK, asset->type, asset->bytes, asset->length);
}

typedef void handler(struct exchange *exchange);

static handler *find_handler(const char *path)
{
    static const struct {
        const char *path;
        handler *serve;
    } routes[] = {
        {"/events", serve_events}, {"/metrics", serve_metrics},   {"/healthz", serve_health},
        {"/schema", serve_schema}, {SCHEMA_FOLDER, serve_schema},
    };
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (text_equal(path, routes[i].path)) {
            return routes[i].serve;
        }
    }
    return text_starts_with(path, SCHEMA_FOLDER) ? serve_module
           : asset_find(path)                    ? serve_asset
                                                 : NULL;
}

static void route(struct exchange *exchange)
{
    handler *serve = find_handler(exchange->path);
    bool takes_calls = text_equal(exchange->path, "/");

    if (!serve) {
        error_set("there is nothing at %s; the paths are: /, /events, /metrics, /healthz, /schema",
                  excerpt(exchange->path).text);
        exchange_fail(exchange, HTTP_NOT_FOUND);
    } else if (text_equal(exchange->method, "GET") || text_equal(exchange->method, "HEAD")) {
        serve(exchange);
    } else if (takes_calls && text_equal(exchange->method, "POST")) {
        serve_post(exchange);
    } else {
        exchange->allow = takes_calls ? "GET, HEAD, POST" : "GET, HEAD";
        error_set("%s takes only %s", excerpt(exchange->path).text, exchange->allow);
        exchange_fail(exchange, HTTP_BAD_METHOD);
    }
}

void exchange_admit(struct exchange *exchange, const struct identity *viewer)
{
    exchange->selection.viewer = viewer;
    selection_add(&exchange->selection, NULL, NULL, NULL, 0);
    if (selection_status(&exchange->selection) != 0 ||
        sight_narrow(&exchange->sight, exchange->models->catalog, viewer) != 0) {
        exchange_fail(exchange, HTTP_FAILED);
    }
}

void exchange_advance(struct exchange *exchange)
{
    if (exchange->calls.reply) {
        serve_next_call(exchange);
    } else {
        route(exchange);
    }
}

void exchange_free(struct exchange *exchange)
{
    calls_free(&exchange->calls);
    reply_free(&exchange->reply);
    buffer_free(&exchange->body);
    selection_free(&exchange->selection);
    sight_free(&exchange->sight);
    json_decref(exchange->arguments);
    http_models_release(exchange->models);
}
