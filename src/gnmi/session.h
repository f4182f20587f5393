/**
 * @file
 * One call to the server: its requests read, and its responses written as fast as it takes them.
 *
 * A call holds two messages at most, the one being written and the one after it. So a client that
 * does not read costs no more than that, and delays no other.
 */
#ifndef YEV_GNMI_SESSION_H
#define YEV_GNMI_SESSION_H

#include "gnmi/admission.h"
#include "gnmi/memo.h"
#include "schema/catalog.h"
#include "stream/receivers.h"

enum {
    /** Calls beyond the limit on subscriptions: Gets, and those yet to say what they are. */
    SERVICE_SPARE_CALLS = 256
};

/** What sessions share. */
struct service {
    struct stream stream;
    struct receivers *receivers;
    const struct catalog *catalog;
    struct access *access;
    struct door *door;
    struct memo *memo;
    int64_t resend_window_ns, handshake_ns;
    size_t subscriptions, most_subscriptions;
    size_t calls;        /**< Subscriptions among them. */
    size_t answer_bytes; /**< Of answers to Get that their clients have yet to take. */
};

/** What a session needs before it can go on, apart from its call's own events. */
struct session_needs {
    bool entries; /**< The ring to move. */
    bool fetch;   /**< The fetcher to report, or the thread that checks passwords. */
    int64_t time_ns;
};

struct session;

/** NULL if the call has been refused. */
struct session *session_open(struct service *service, struct rpc_call *call, const char *method);
void session_close(struct session *session);

/** Take an event of its call, other than the first and the last. */
void session_take(struct session *session, const struct rpc_event *event);

/** Go on, since what it needs may be there. */
void session_run(struct session *session);

/** End it if its client's account has changed. */
void session_recheck(struct session *session);

struct session_needs session_needs(const struct session *session);

#endif
