/*
 * An HTTP request, from where libmicrohttpd hands it over to the end of its response.
 *
 * Input: a line `METHOD PATH?NAME=VALUE&...`, a line with the Host header's value, and the body.
 */
#include "broker.h"

#include "base/text.h"
#include "http/listener.h"
#include "http/routes.h"

static struct broker broker;
static struct http_models *models;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    fuzz_enter_scratch();
    require(http_models_open(fuzz_settings().yang_path.text, &models) == 0);
    broker_open(&broker);
    broker_fill(&broker, 18);
    return 0;
}

static const char *text_of(struct input piece, struct buffer *out)
{
    buffer_append(out, piece.at, strnlen(piece.at, input_left(&piece)));
    return buffer_text(out);
}

/** jansson takes only UTF-8, and the server passes on nothing else. */
static json_t *input_arguments(struct input *query)
{
    json_t *arguments = json_object();

    while (input_left(query) > 0) {
        struct input value = input_until(query, '&');
        struct input name = input_until(&value, '=');
        json_object_setn_new(arguments, name.at, strnlen(name.at, input_left(&name)),
                             json_stringn(value.at, strnlen(value.at, input_left(&value))));
    }
    return arguments;
}

/** Do the poller's part, moving the time on to the end of any wait. */
static void respond(struct exchange *exchange)
{
    struct pager pager = {&broker.ring, {"no-store", &broker.ledger}};
    struct answer *answer = &exchange->job.answer;
    int steps = 0;

    for (exchange_advance(exchange); exchange->status == 0; exchange_advance(exchange)) {
        int64_t now_ns = FUZZ_NOW_NS;
        for (enum step step; (step = answer_step(answer, &pager, now_ns)) != STEP_END;) {
            require(++steps < 16 * CALLS_MOST);
            require(answer->deadline_ns - FUZZ_NOW_NS <= QUESTION_WAIT_MOST_NS);
            now_ns = step == STEP_IDLE ? answer->deadline_ns : now_ns;
        }
    }
    pager_free(&pager);
}

static void require_body(const struct exchange *exchange)
{
    require((exchange->length == 0) == (exchange->status == HTTP_NO_CONTENT));
    if (exchange->length > 0 && exchange->bytes == exchange->reply.text.data &&
        text_equal(exchange->type, "application/json")) {
        json_t *json = json_loadb(exchange->bytes, exchange->length, JSON_ALLOW_NUL, NULL);
        require(json);
        require(exchange->status == HTTP_OK || json_object_get(json, "error"));
        json_decref(json);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = input_of(bytes, size);
    struct input line = input_until(&input, '\n');
    struct buffer method = {0}, path = {0}, host = {0};
    atomic_size_t item_bytes = 0;
    struct exchange exchange = {&(struct site){".", &broker.ring, &broker.ledger},
                                http_models_hold(models)};

    exchange_admit(&exchange, NULL);
    exchange.method = text_of(input_until(&line, ' '), &method);
    exchange.path = text_of(input_until(&line, '?'), &path);
    exchange.arguments = input_arguments(&line);
    exchange.reply.all_bytes = &item_bytes;
    if (listener_is_named("127.0.0.1:8080", text_of(input_until(&input, '\n'), &host))) {
        require(!strchr("abcdefghijkmnopqrstuvwxyz", host.data[0]));
    }
    buffer_append(&exchange.body, input.at, input_left(&input));

    if (!text_equal(exchange.path, "/metrics")) { /* It reads no input, and needs a poller. */
        respond(&exchange);
        require_body(&exchange);
    }
    exchange_free(&exchange);
    require(item_bytes == 0);
    buffer_free(&method);
    buffer_free(&path);
    buffer_free(&host);
    return 0;
}
