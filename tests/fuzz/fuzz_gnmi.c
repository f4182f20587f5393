/*
 * gNMI requests, against a stream that has a gap, a loss and repeats in it.
 *
 * Input: S, G or C for Subscribe, Get or Capabilities, and then the message. Protobuf's lengths
 * would turn most changes into malformed messages, so it is written without them:
 *
 *     1{...}  field 1 is a message     1"text"  a string     1=42  a number     'bytes'  as they
 * are
 */
#include "broker.h"

#include "base/text.h"
#include "gnmi/subscription.h"
#include "gnmi/unary.h"
#include "gnmi/wire.h"
#include "stream/fetcher.h"

static struct broker broker;
static struct stream stream;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    const struct latest_limits limits = {.events = 6, .bytes = 1 << 20};

    (void)argc, (void)argv;
    fuzz_enter_scratch();
    broker_open(&broker);
    stream = (struct stream){&broker.ring, &broker.ledger};
    require(fetcher_open("no-store", stream.ledger, NULL, NULL, &stream.fetcher) == 0);
    require(latest_open(stream.ring, stream.ledger, &limits, &stream.latest) == 0);
    latest_resume(stream.latest);
    for (int round = 0; round < 3; round++) {
        broker_fill(&broker, 16);
        require(latest_follow(stream.latest));
    }
    return 0;
}

static uint64_t input_digits(struct input *input)
{
    uint64_t number = 0;
    while (input_left(input) > 0 && text_is_digit(*input->at)) {
        number = 10 * number + (uint64_t)(input_byte(input) - '0');
    }
    return number;
}

static void input_message(struct input *input, int depth, struct buffer *out)
{
    while (input_left(input) > 0) {
        unsigned field = input_digits(input) % 16;
        uint8_t mark = input_byte(input);
        if (mark == '}') {
            return;
        }
        if (mark == '{' && depth < 16) {
            size_t start = wire_open(out, field);
            input_message(input, depth + 1, out);
            wire_close(out, start);
        } else if (mark == '=') {
            wire_number(out, field, input_digits(input));
        } else if (mark == '"') {
            struct input text = input_until(input, mark);
            wire_bytes(out, field, text.at, input_left(&text));
        } else if (mark == '\'') {
            struct input bytes = input_until(input, mark);
            buffer_append(out, bytes.at, input_left(&bytes));
        }
    }
}

/** Take what a subscription sends, moving the time on to whenever it is next due. */
static void drain(struct subscription *subscription)
{
    static const char sync[] = {3 << 3, 1};
    struct message message = {0};
    int64_t now_ns = FUZZ_NOW_NS;
    int64_t stamp = 0;
    int waits = 0;

    for (int steps = 0; steps < 64 && waits < 4; steps++) {
        enum step step = subscription_next(subscription, now_ns, &message);
        if (step == STEP_END) {
            require(!message.bytes.failed);
            break;
        }
        if (step == STEP_READY && message.has_item) {
            require(message.item.stamp > stamp);
            stamp = message.item.stamp;
            require(require_response(&message.bytes) == stamp);
        } else if (step == STEP_READY) {
            require(buffers_equal(&message.bytes, &(struct buffer){(char *)sync, sizeof sync}) ||
                    require_response(&message.bytes) > 0);
        } else if (step != STEP_BUSY) {
            int64_t due_ns = subscription_due_ns(subscription);
            require(due_ns > now_ns); /* Or else the server would spin. */
            now_ns = clock_earlier(due_ns, now_ns + 86400 * SECOND_NS);
            if (++waits == 2) {
                subscription_half_close(subscription);
            }
        }
    }
    buffer_free(&message.bytes);
}

static int subscribe(const Gnmi__SubscribeRequest *request)
{
    const Gnmi__SubscribeRequest poll = {.request_case = GNMI__SUBSCRIBE_REQUEST__REQUEST_POLL};
    struct subscription *subscription;
    struct receivers *receivers;
    struct receiver_record receiver;

    require(receivers_open(&stream, 1, &receivers) == 0);
    int status = subscription_open(&stream, receivers, fuzz_catalog(), request, &subscription);
    if (status == 0) {
        require((subscription_take(subscription, &poll) == 0) ==
                (request->subscribe->mode == GNMI__SUBSCRIPTION_LIST__MODE__POLL));
        drain(subscription);
        subscription_close(subscription);
    }
    receivers_close(receivers);
    for (size_t slot = 0; ledger_next_receiver(stream.ledger, &slot, &receiver);) {
        require_message(receiver.name);
        require(ledger_forget(stream.ledger, receiver.name) == 0);
    }
    return status;
}

static int call(uint8_t method, const char *bytes, size_t length)
{
    struct buffer out = {0};
    int status = 0;

    if (method == 'C') {
        status = unary_capabilities(&stream, fuzz_catalog(), bytes, length, &out);
    } else if (method == 'G') {
        status = unary_get(&stream, fuzz_catalog(), bytes, length, &out);
        require(status != 0 || require_response(&out) > 0);
    } else {
        Gnmi__SubscribeRequest *request =
            gnmi__subscribe_request__unpack(NULL, length, (const uint8_t *)bytes);
        if (request && request->request_case == GNMI__SUBSCRIBE_REQUEST__REQUEST_SUBSCRIBE) {
            status = subscribe(request);
        }
        gnmi__subscribe_request__free_unpacked(request, NULL);
    }
    buffer_free(&out);
    return status;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = input_of(bytes, size);
    uint8_t method = input_byte(&input);
    struct buffer message = {0};

    input_message(&input, 0, &message);
    error_set("%s", "");
    if (call(method, buffer_text(&message), message.length) != 0) {
        require_message(yev_last_error());
    }
    buffer_free(&message);
    return 0;
}
