#include "gnmi/unary.h"

#include "gnmi/request.h"
#include "gnmi/rpc.h"
#include "gnmi/wire.h"

static int refuse_malformed(const struct stream *stream, const char *type)
{
    ledger_add(stream->ledger, TALLY_MALFORMED, 1);
    return fail(RPC_INVALID_ARGUMENT, "the request is not a %s", type);
}

int unary_capabilities(const struct stream *stream, const struct catalog *catalog,
                       const void *request, size_t length, struct buffer *out)
{
    enum {
        MODELS = 1,
        ENCODINGS = 2,
        GNMI_VERSION = 3
    };
    enum {
        MODEL_NAME = 1,
        MODEL_ORGANIZATION = 2,
        MODEL_VERSION = 3
    };
    static const uint8_t encodings[] = {GNMI__ENCODING__JSON, GNMI__ENCODING__PROTO,
                                        GNMI__ENCODING__JSON_IETF};

    Gnmi__CapabilityRequest *message = gnmi__capability_request__unpack(NULL, length, request);
    if (!message) {
        return refuse_malformed(stream, "CapabilityRequest");
    }
    gnmi__capability_request__free_unpacked(message, NULL);

    struct sight sight = {0};
    out->failed = sight_narrow(&sight, catalog, stream->viewer) != 0;
    catalog = &sight.catalog;
    for (size_t i = 0; i < catalog->module_count; i++) {
        size_t model = wire_open(out, MODELS);
        wire_text(out, MODEL_NAME, catalog->modules[i].name);
        wire_text(out, MODEL_ORGANIZATION, catalog->modules[i].organization);
        wire_text(out, MODEL_VERSION, catalog->modules[i].revision);
        wire_close(out, model);
    }
    sight_free(&sight);
    wire_bytes(out, ENCODINGS, encodings, sizeof encodings);
    wire_text(out, GNMI_VERSION, "0.10.0");
    return buffer_status(out);
}

static int put_state(const struct stream *stream, const struct interest *interest,
                     const struct style *style, struct buffer *out)
{
    struct report report = report_begin(stream, interest, NULL, false);

    while (out->length <= RPC_RESPONSE_MOST_BYTES && report_next(&report, style, out) != STEP_END) {
    }
    report_free(&report);
    if (out->length > RPC_RESPONSE_MOST_BYTES) {
        return fail(
            RPC_RESOURCE_EXHAUSTED,
            "the answer is longer than 4 MiB; narrow the path, or subscribe in the mode ONCE");
    }
    if (out->length == 0 && !out->failed) {
        return fail(RPC_NOT_FOUND, "nothing that the path selects has occurred");
    }
    return buffer_status(out);
}

static int get(const struct stream *stream, const struct catalog *catalog,
               const Gnmi__GetRequest *request, struct buffer *out)
{
    struct interest interest = {0};
    struct path_options ignored = {0};
    struct style style = {0};
    struct sight sight = {0};
    const Gnmi__Path *prefix = request->prefix;
    struct scope scope = {catalog, prefix, request->use_models, request->n_use_models};
    const Gnmi__Path *first = request->n_path > 0 ? request->path[0] : NULL;

    int status = scope_narrow(&scope, stream->viewer, &sight);
    status = status != 0 ? status
                         : style_init(&style, request->encoding, prefix ? prefix->target : "",
                                      route_origin(&scope, first));
    status = status != 0 ? status : scope_check(&scope);
    if (status == 0 && request->n_path > REQUEST_MOST_PATHS) {
        status = fail(RPC_INVALID_ARGUMENT, "a request has at most %d paths", REQUEST_MOST_PATHS);
    }
    for (size_t i = 0; status == 0 && i < request->n_extension; i++) {
        if (request->extension[i]->ext_case == GNMI_EXT__EXTENSION__EXT_HISTORY) {
            status = fail(RPC_UNIMPLEMENTED, "History goes with Subscribe, not with Get");
        }
    }
    for (size_t i = 0; status == 0 && (i == 0 || i < request->n_path); i++) {
        status = route_path(&scope, i == 0 ? first : request->path[i], &interest, &ignored);
    }
    if (status == 0) {
        status = request->type == GNMI__GET_REQUEST__DATA_TYPE__CONFIG
                     ? fail(RPC_NOT_FOUND,
                            "events and counters are state, and there is no configuration")
                     : put_state(stream, &interest, &style, out);
    }
    interest_free(&interest);
    style_free(&style);
    sight_free(&sight);
    return status;
}

int unary_get(const struct stream *stream, const struct catalog *catalog, const void *request,
              size_t length, struct buffer *out)
{
    Gnmi__GetRequest *message = gnmi__get_request__unpack(NULL, length, request);
    if (!message) {
        return refuse_malformed(stream, "GetRequest");
    }
    int status = get(stream, catalog, message, out);
    gnmi__get_request__free_unpacked(message, NULL);
    return status;
}
