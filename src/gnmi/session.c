#include "gnmi/session.h"

#include "base/text.h"
#include "gnmi/socket.h"
#include "gnmi/subscription.h"
#include "gnmi/unary.h"

#include <stdlib.h>

/** A request that is slow to come may be one without end, so the door is patrolled this often. */
#define PATROL_INTERVAL_NS (20 * MILLISECOND_NS)

enum {
    ANSWERS_MOST_BYTES = 32 * 1024 * 1024,
    ANSWER_SMALL_BYTES = 32 * 1024, /**< One of this size is sent however many others wait. */
};

enum {
    MESSAGES_A_TURN = 32
};

enum method {
    CAPABILITIES,
    GET,
    SUBSCRIBE,
    METHODS
};

struct session {
    struct service *service;
    struct rpc_call *call;
    enum method method;
    struct admission admission;
    struct stream stream; /**< As its client may see it. */
    int64_t request_by_ns;
    size_t answer_bytes;
    struct subscription *subscription;
    bool is_sending, is_finished;
    struct session_needs needs;

    /** `next` is made ahead, since a message may be held back only if another is sure to follow. */
    struct message messages[2], *next;
    enum step next_step;
    bool has_next;

    /* A receiver's. */
    struct connection *connection;
    struct peer_socket socket;
    struct custody custody;
    struct position in_flight,
        written; /**< Settled as of the last flush begun, and the last done. */
    bool wants_flush;
    int64_t custody_at_ns;
};

static void finish(struct session *session, int status)
{
    enum rpc_code code = status >= 0                                   ? (enum rpc_code)status
                         : status == YEV_EINVAL                        ? RPC_INVALID_ARGUMENT
                         : status == YEV_EBUSY                         ? RPC_FAILED_PRECONDITION
                         : status == YEV_EFULL || status == YEV_ENOMEM ? RPC_RESOURCE_EXHAUSTED
                                                                       : RPC_INTERNAL;
    rpc_finish(session->call, code, status == 0 ? "" : yev_last_error());
    session->is_finished = true;
    session->needs = (struct session_needs){.time_ns = NEVER};
}

/** Nothing of a request is read before its client is known. */
static void await_request(struct session *session, int64_t now_ns)
{
    struct admission *admission = &session->admission;
    int status = 0;

    if (now_ns >= session->request_by_ns) {
        status = fail(RPC_DEADLINE_EXCEEDED, "%s within %g s",
                      admission->is_admitted ? "no request came" : "the password was not checked",
                      (double)session->service->handshake_ns / SECOND_NS);
    } else if (admission->is_admitted) {
        door_patrol(admission->door, now_ns);
    } else if ((status = admission_try(admission, session->call)) == 0 && admission->is_admitted) {
        session->stream = session->service->stream;
        session->stream.viewer = admission_identity(admission);
        rpc_receive(session->call);
    }
    session->needs = (struct session_needs){.fetch = !admission->is_admitted,
                                            .time_ns = admission->is_admitted
                                                           ? now_ns - now_ns % PATROL_INTERVAL_NS +
                                                                 2 * PATROL_INTERVAL_NS
                                                           : session->request_by_ns};
    if (status != 0) {
        finish(session, status);
    }
}

struct session *session_open(struct service *service, struct rpc_call *call, const char *method)
{
    static const char *const names[METHODS] = {"/gnmi.gNMI/Capabilities", "/gnmi.gNMI/Get",
                                               "/gnmi.gNMI/Subscribe"};
    size_t found = 0;

    while (found < METHODS && !text_equal(method, names[found])) {
        found++;
    }
    if (found == METHODS) {
        rpc_finish(call, RPC_UNIMPLEMENTED,
                   "yev is read-only, and serves gNMI's Capabilities, Get and Subscribe");
        return NULL;
    }
    if (service->calls >= service->most_subscriptions + SERVICE_SPARE_CALLS) {
        error_set("there are %zu calls, which is the limit", service->calls);
        rpc_finish(call, RPC_RESOURCE_EXHAUSTED, yev_last_error());
        return NULL;
    }
    struct session *session = calloc(1, sizeof *session);
    if (!session) {
        rpc_finish(call, RPC_RESOURCE_EXHAUSTED, "out of memory");
        return NULL;
    }
    session->service = service;
    session->call = call;
    session->method = (enum method)found;
    session->next = session->messages;
    session->custody_at_ns = NEVER;
    session->admission = (struct admission){service->access, service->door};
    session->request_by_ns = clock_monotonic_ns() + service->handshake_ns;
    service->calls++;
    await_request(session, clock_monotonic_ns());
    return session;
}

void session_close(struct session *session)
{
    session->service->subscriptions -= session->subscription != NULL;
    session->service->calls--;
    session->service->answer_bytes -= session->answer_bytes;
    subscription_close(session->subscription);
    admission_free(&session->admission);
    buffer_free(&session->messages[0].bytes);
    buffer_free(&session->messages[1].bytes);
    free(session);
}

void session_recheck(struct session *session)
{
    int status = session->is_finished ? 0 : admission_recheck(&session->admission);
    if (status != 0) {
        finish(session, status);
    }
}

struct session_needs session_needs(const struct session *session)
{
    struct session_needs needs = session->needs;
    needs.time_ns = clock_earlier(needs.time_ns, session->custody_at_ns);
    return needs;
}

/** Move the receiver's saved position as far as its client surely has come. */
static void keep_custody(struct session *session, int64_t now_ns)
{
    struct socket_progress progress;
    struct position confirmed;

    if (now_ns >= session->custody_at_ns) {
        if (peer_socket_progress(&session->socket, &progress) &&
            custody_update(&session->custody, session->written, progress, now_ns, &confirmed)) {
            connection_confirm(session->connection, confirmed);
        }
        session->custody_at_ns = NEVER;
        session->wants_flush = true;
    }
    if (session->custody_at_ns == NEVER &&
        (session->is_sending || custody_is_pending(&session->custody, session->written))) {
        session->custody_at_ns = now_ns + custody_interval_ns(&session->custody);
    }
}

static void make_next(struct session *session, int64_t now_ns)
{
    session->next_step = subscription_next(session->subscription, now_ns, session->next);
    session->has_next = session->next_step == STEP_READY || session->next_step == STEP_END;
}

static void note_sent(struct session *session)
{
    session->is_sending = false;
    session->written = session->in_flight;
}

/** Unless @p may_go_on, the session is left to wait for its RPC_SENT, behind the others' events. */
static void send_next(struct session *session, int64_t now_ns, bool may_go_on)
{
    struct message *message = session->next;

    session->next = &session->messages[message == session->messages];
    make_next(session, now_ns);

    enum rpc_flush flush =
        session->next_step == STEP_READY && !session->wants_flush ? RPC_HOLD : RPC_FLUSH;
    if (session->connection) {
        connection_count(session->connection, message->has_item ? &message->item : NULL,
                         message->accounted);
        if (flush == RPC_FLUSH) {
            flush = RPC_THROUGH;
            session->in_flight = message->settled;
            session->wants_flush = false;
        }
    }
    session->is_sending = true;
    if (!may_go_on) {
        rpc_send(session->call, message->bytes.data, message->bytes.length, flush);
    } else if (rpc_send_now(session->call, message->bytes.data, message->bytes.length, flush)) {
        note_sent(session);
    }
}

/** There is nothing to send now, and all that was sent is in the socket. */
static void rest(struct session *session)
{
    enum step step = session->next_step;

    if (session->connection) {
        connection_count(session->connection, NULL, session->next->accounted);
        session->in_flight = session->written = session->next->settled;
    }
    if (step == STEP_END) {
        finish(session, buffer_status(&session->next->bytes));
    } else if (step == STEP_BUSY) {
        rpc_nudge(session->call);
    } else {
        session->needs = (struct session_needs){subscription_is_live(session->subscription),
                                                step == STEP_WAITING,
                                                subscription_due_ns(session->subscription)};
    }
}

/** A stream that ends by itself stays until its client has had the time to take all of it. */
static bool must_linger(const struct session *session)
{
    return session->connection && session->next_step == STEP_END &&
           custody_is_pending(&session->custody, session->next->settled);
}

void session_run(struct session *session)
{
    if (session->is_finished) {
        session->custody_at_ns = NEVER;
        return;
    }
    int64_t now_ns = clock_monotonic_ns();

    if (!session->subscription) {
        await_request(session, now_ns);
        return;
    }
    session->needs = (struct session_needs){.time_ns = NEVER};
    if (session->connection) {
        keep_custody(session, now_ns);
    }
    if (session->is_sending) {
        return;
    }
    if (!session->has_next) {
        make_next(session, now_ns);
    }
    for (int turn = 1; session->next_step == STEP_READY && !session->is_sending; turn++) {
        send_next(session, now_ns, turn < MESSAGES_A_TURN);
    }
    if (!session->is_sending && must_linger(session)) {
        session->written = session->next->settled;
    } else if (!session->is_sending) {
        rest(session);
    }
    if (session->connection) {
        keep_custody(session, now_ns);
    }
}

static int subscribe(struct session *session, const Gnmi__SubscribeRequest *message)
{
    struct service *service = session->service;

    if (message->request_case != GNMI__SUBSCRIBE_REQUEST__REQUEST_SUBSCRIBE) {
        return fail(RPC_INVALID_ARGUMENT, "the first message of a call must be its subscription");
    }
    if (service->subscriptions >= service->most_subscriptions) {
        return fail(RPC_RESOURCE_EXHAUSTED, "there are %zu subscriptions, which is the limit",
                    service->subscriptions);
    }
    int status = subscription_open(&session->stream, service->receivers, service->catalog, message,
                                   &session->subscription);
    if (status != 0) {
        return status;
    }
    service->subscriptions++;
    subscription_share(session->subscription, service->memo);
    session->connection = subscription_connection(session->subscription);
    if (session->connection) {
        session->socket = (struct peer_socket){session->admission.hold.fd, session->admission.peer};
        session->custody.window_ns = service->resend_window_ns;
    }
    return 0;
}

static int take_subscribe_request(struct session *session, const struct rpc_event *event)
{
    Gnmi__SubscribeRequest *message =
        gnmi__subscribe_request__unpack(NULL, event->length, event->bytes);
    if (!message) {
        ledger_add(session->service->stream.ledger, TALLY_MALFORMED, 1);
        return fail(RPC_INVALID_ARGUMENT, "the request is not a SubscribeRequest");
    }
    int status = session->subscription ? subscription_take(session->subscription, message)
                                       : subscribe(session, message);
    gnmi__subscribe_request__free_unpacked(message, NULL);
    return status;
}

static int send_answer(struct session *session, const struct buffer *answer)
{
    struct service *service = session->service;

    if (answer->length > ANSWER_SMALL_BYTES &&
        service->answer_bytes + answer->length > ANSWERS_MOST_BYTES) {
        return fail(RPC_RESOURCE_EXHAUSTED,
                    "clients have yet to take %zu bytes of answers; try again",
                    service->answer_bytes);
    }
    session->answer_bytes = answer->length;
    service->answer_bytes += answer->length;
    rpc_send(session->call, answer->data, answer->length, RPC_FLUSH);
    return 0;
}

static void take_request(struct session *session, const struct rpc_event *event)
{
    const struct service *service = session->service;
    struct buffer *out = &session->next->bytes;
    int status;

    if (session->method == SUBSCRIBE) {
        status = take_subscribe_request(session, event);
        if (status == 0) {
            rpc_receive(session->call);
            return;
        }
    } else {
        status = (session->method == GET ? unary_get : unary_capabilities)(
            &session->stream, service->catalog, event->bytes, event->length, out);
        status = status != 0 ? status : send_answer(session, out);
        buffer_free(out);
    }
    finish(session, status);
}

void session_take(struct session *session, const struct rpc_event *event)
{
    if (session->is_finished) {
        return;
    }
    if (event->kind == RPC_SENT) {
        note_sent(session);
    } else if (event->kind == RPC_RECEIVED) {
        take_request(session, event);
    } else if (event->kind == RPC_HALF_CLOSED && session->subscription) {
        subscription_half_close(session->subscription);
    } else if (event->kind == RPC_HALF_CLOSED) {
        finish(session, fail(RPC_INVALID_ARGUMENT, "the call has no request"));
    }
    session_run(session);
}
