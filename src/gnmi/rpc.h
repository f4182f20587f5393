/**
 * @file
 * gRPC, as calls that carry bytes. Its C core changes between releases, so only rpc.c, call.c
 * and transport.c know it.
 *
 * Nothing here locks. rpc_wait() may run beside the other calls; the caller keeps those apart.
 */
#ifndef YEV_GNMI_RPC_H
#define YEV_GNMI_RPC_H

#include "base/buffer.h"

/** gRPC's status codes. Under src/gnmi a status is one of these, or a negative YEV_E…. */
enum rpc_code {
    RPC_OK = 0,
    RPC_CANCELLED = 1,
    RPC_INVALID_ARGUMENT = 3,
    RPC_DEADLINE_EXCEEDED = 4,
    RPC_NOT_FOUND = 5,
    RPC_PERMISSION_DENIED = 7,
    RPC_RESOURCE_EXHAUSTED = 8,
    RPC_FAILED_PRECONDITION = 9,
    RPC_UNIMPLEMENTED = 12,
    RPC_INTERNAL = 13,
    RPC_UNAVAILABLE = 14,
    RPC_UNAUTHENTICATED = 16,
};

enum {
    RPC_REQUEST_MOST_BYTES = 1024 * 1024,
    RPC_RESPONSE_MOST_BYTES = 4 * 1024 * 1024, /**< What clients take unless told otherwise. */

    /** A server pings an idle client, and drops one that does not answer, within this. */
    RPC_KEEPALIVE_MS = 50000,
};

/** A server, or a client's connection, with the queue of what happens to its calls. */
struct rpc;
struct rpc_call;

/** Serve at @p address, as HOST:PORT. @p port becomes the port, which 0 leaves to the system. */
int rpc_listen(const char *address, struct rpc **out, int *port);

/** Texts in PEM. A client may leave any NULL, and without `ca` trusts the system's. */
struct rpc_tls {
    const char *ca, *certificate, *key;
    const char *server_name; /**< At a client, what to expect in place of the address. */
};

/** What a server does about those who connect. Its callbacks run on any thread. */
struct rpc_guard {
    void *context;
    void (*accepted)(void *context, int fd);

    /**
     * NULL for plain text. Called before each handshake: it returns false if the certificates are
     * as they were, and otherwise gives new ones, which stay valid until its next call.
     */
    bool (*renew)(void *context, struct rpc_tls *tls);
    bool needs_certificate;

    int handshake_ms;
    int most_streams; /**< On one connection. */
};

/** rpc_listen() with a guard, which must outlive the server. */
int rpc_listen_guarded(const char *address, const struct rpc_guard *guard, struct rpc **out,
                       int *port);

/** A connection is made when a call needs it. @p tls is NULL for plain text. */
int rpc_connect(const char *address, const struct rpc_tls *tls, struct rpc **out);

/** Cancel every call. Whoever calls this takes the events up to RPC_DRAINED before closing. */
void rpc_shut_down(struct rpc *rpc);

/** If it has not been shut down, do that first, with no event for anyone. */
void rpc_close(struct rpc *rpc);

enum rpc_event_kind {
    RPC_NOTHING,
    RPC_OPENED,      /**< A client has begun a call. `text` is its method. */
    RPC_RECEIVED,    /**< `bytes` is the next message. Ask for another with rpc_receive(). */
    RPC_HALF_CLOSED, /**< The other side will send no more. */
    RPC_SENT,        /**< The call can send again. */
    RPC_NUDGED,
    RPC_CLOSED, /**< The call's last event. At a client, `code` and `text` are its status. */
    RPC_DRAINED,
};

/** Valid until the next rpc_take(). */
struct rpc_event {
    enum rpc_event_kind kind;
    struct rpc_call *call;
    void *owner;
    const char *text;
    const void *bytes;
    size_t length;
    int code;
};

struct rpc_ticket {
    void *tag;
    bool succeeded, is_drained;
};

/** Wait for something to happen, and do the network's work meanwhile. One thread does this. */
struct rpc_ticket rpc_wait(struct rpc *rpc, int64_t deadline_ns);

/** Find out what it was. */
struct rpc_event rpc_take(struct rpc *rpc, struct rpc_ticket ticket);

/** At a client, begin its one call. @p user may be NULL, and @p password is then unused. */
int rpc_call(struct rpc *rpc, const char *method, const char *user, const char *password,
             struct rpc_call **out);

/** At a server, append the first value that the client sent for @p key, if any. */
void rpc_read_metadata(const struct rpc_call *call, const char *key, struct buffer *out);

/** The same for the certificate, in PEM, that it showed and that was found good. */
void rpc_read_certificate(const struct rpc_call *call, struct buffer *out);

/** What the call's events carry as `owner`. */
void rpc_set_owner(struct rpc_call *call, void *owner);

/** The other end, as "ipv4:192.0.2.1:5000" or "ipv6:[2001:db8::1]:5000". */
void rpc_peer(const struct rpc_call *call, char *out, size_t size);

void rpc_receive(struct rpc_call *call);

enum rpc_flush {
    RPC_HOLD,    /**< Another message follows at once, so this one may wait in a buffer for it. */
    RPC_FLUSH,   /**< It goes now. */
    RPC_THROUGH, /**< And RPC_SENT comes only when all so far is in the socket. */
};

/** Copy and send a message. There must be an RPC_SENT between one and the next. */
void rpc_send(struct rpc_call *call, const void *bytes, size_t length, enum rpc_flush flush);

/**
 * The same at a server, but a send that is over at once, as most are, wakes no thread.
 *
 * @return true in place of its RPC_SENT.
 */
bool rpc_send_now(struct rpc_call *call, const void *bytes, size_t length, enum rpc_flush flush);

/** Cause an RPC_NUDGED, behind the events that are already waiting. */
void rpc_nudge(struct rpc_call *call);

/** At a server, end the call, after the message that is being sent. Sends after it do nothing. */
void rpc_finish(struct rpc_call *call, enum rpc_code code, const char *message);

const char *rpc_code_name(int code);

#endif
