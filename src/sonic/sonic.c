#include "sonic/sonic.h"

#include "sonic/control.h"
#include "sonic/endpoints.h"
#include "stream/fetcher.h"

#include <stdlib.h>
#include <unistd.h>
#include <zmq.h>

struct sonic {
    struct stream stream;
    struct intake intake;
    struct replay replay;
    struct link_context context;
    struct xsub *xsub;
    struct xpub *xpub;
    struct control *control;
};

static const char *config_path(const struct sonic_options *options)
{
    if (*options->config_path) {
        return options->config_path;
    }
    return access(SONIC_CONFIG_PATH, F_OK) == 0 ? SONIC_CONFIG_PATH : NULL;
}

/** Those who wait for the cache wait on the ring's bell, as they do for all else. */
static void on_fetched(void *ring)
{
    ring_wake(ring);
}

static int open_sockets(struct sonic *sonic, const struct sonic_options *options)
{
    struct endpoints endpoints;

    sonic->context.zmq = zmq_ctx_new();
    int status = sonic->context.zmq
                     ? gate_open(sonic->context.zmq, options->curve, &sonic->context.gate)
                     : fail_errno("cannot start ZeroMQ");
    if (status == 0) {
        status = endpoints_read(config_path(options), options->insecure || sonic->context.gate,
                                &endpoints);
    }
    if (status == 0) {
        status =
            xsub_open(&sonic->context, endpoints.at[ENDPOINT_XSUB], &sonic->intake, &sonic->xsub);
    }
    if (status == 0) {
        struct xpub_options xpub = {endpoints.at[ENDPOINT_XPUB], &sonic->replay, options->say};
        status = xpub_open(&sonic->context, &xpub, &sonic->xpub);
    }
    if (status == 0) {
        struct control_options control = {endpoints.at[ENDPOINT_CONTROL], sonic->xsub, sonic->xpub,
                                          &sonic->replay};
        status = control_open(&sonic->context, &control, &sonic->control);
    }
    if (status == 0) {
        options->say("serving SONiC's publishers at %s, subscribers at %s and requests at %s",
                     endpoints.at[ENDPOINT_XSUB], endpoints.at[ENDPOINT_XPUB],
                     endpoints.at[ENDPOINT_CONTROL]);
    }
    return status;
}

int sonic_open(const struct sonic_options *options, struct sonic **out)
{
    struct sonic *sonic = calloc(1, sizeof *sonic);
    if (!sonic) {
        return fail_memory();
    }
    struct stream *stream = &sonic->stream;
    *stream = options->stream;

    int status = intake_open(&sonic->intake, options->run_dir,
                             (size_t)options->settings->event_bytes, options->rejects_invalid);
    if (status == 0) {
        status = fetcher_open(options->settings->state_dir.text, stream->ledger, on_fetched,
                              stream->ring, &stream->fetcher);
    }
    if (status == 0) {
        status = replay_open(&sonic->replay, stream);
    }
    if (status == 0) {
        status = open_sockets(sonic, options);
    }
    if (status != 0) {
        sonic_close(sonic);
        return status;
    }
    *out = sonic;
    return 0;
}

void sonic_close(struct sonic *sonic)
{
    if (!sonic) {
        return;
    }
    control_close(sonic->control);
    xsub_close(sonic->xsub);
    xpub_close(sonic->xpub);
    if (sonic->context.zmq) {
        zmq_ctx_term(sonic->context.zmq);
    }
    gate_close(sonic->context.gate);
    replay_close(&sonic->replay);
    fetcher_close(sonic->stream.fetcher);
    intake_close(&sonic->intake);
    free(sonic);
}

const struct inlet *sonic_inlet(const struct sonic *sonic)
{
    return xsub_inlet(sonic->xsub);
}
