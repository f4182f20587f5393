/*
 * bench-jetstream send|receive URL COUNT RATE START_NS
 *
 * The workload through NATS JetStream: a stream in files, asynchronous publishes that are each
 * acknowledged, and an ordered consumer, which is its fastest. The receiver makes the stream.
 */
#include "base/text.h"
#include "workload.h"

#include <nats/nats.h>

#define SUBJECT "events"

enum {
    PATIENCE_MS = WORKLOAD_PATIENCE_NS / MILLISECOND_NS,
    PENDING_MOST = 4000, /**< What its Go client allows by default. */
};

static void check(natsStatus status)
{
    if (status != NATS_OK) {
        errx(1, "%s", natsStatus_GetText(status));
    }
}

static void on_refusal(jsCtx *js, jsPubAckErr *error, void *context)
{
    (void)js;
    (void)context;
    errx(1, "%s", error->ErrText);
}

static void send_event(void *js, const struct workload_event *event)
{
    size_t length;
    const char *json = workload_json(event, &length);
    check(js_PublishAsync(js, SUBJECT, json, (int)length, NULL));
}

static void flush(void *js)
{
    check(js_PublishAsyncComplete(js, &(jsPubOptions){.MaxWait = PATIENCE_MS}));
}

static const void *next(void *subscription, size_t *length)
{
    static natsMsg *message;

    natsMsg_Destroy(message);
    check(natsSubscription_NextMsg(&message, subscription, PATIENCE_MS));
    *length = (size_t)natsMsg_GetDataLength(message);
    return natsMsg_GetData(message);
}

static void receive(jsCtx *js, struct workload *workload)
{
    jsStreamConfig stream;
    jsSubOptions options;
    natsSubscription *subscription;

    jsStreamConfig_Init(&stream);
    stream.Name = SUBJECT;
    stream.Storage = js_FileStorage;
    check(js_AddStream(NULL, js, &stream, NULL, NULL));
    jsSubOptions_Init(&options);
    options.Ordered = true;
    check(js_SubscribeSync(&subscription, js, SUBJECT, NULL, &options, NULL));
    check(natsSubscription_SetPendingLimits(subscription, -1, -1));
    workload_receive(workload, next, subscription);
}

int main(int argc, char **argv)
{
    struct workload workload = workload_from_arguments(argc, argv, 2);
    natsOptions *options;
    natsConnection *connection;
    jsCtx *js;
    jsOptions js_options = {.PublishAsync = {.MaxPending = PENDING_MOST,
                                             .StallWait = PATIENCE_MS,
                                             .ErrHandler = on_refusal}};

    check(natsOptions_Create(&options));
    check(natsOptions_SetURL(options, argv[2]));
    check(natsOptions_SetSendAsap(options, workload.rate > 0)); /* Its advice for low latency. */
    check(natsConnection_Connect(&connection, options));
    check(natsConnection_JetStream(&js, connection, &js_options));
    if (text_equal(argv[1], "receive")) {
        receive(js, &workload);
    } else {
        workload_send(&workload, &(struct workload_sender){js, send_event, flush});
    }
    return 0;
}
