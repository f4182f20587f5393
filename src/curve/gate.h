/**
 * @file
 * CURVE for the daemon's ZeroMQ sockets. By itself CURVE lets in any client that knows the server's
 * public key, so a thread answers ZeroMQ's question (ZAP) about each from a file of clients' keys.
 * It reads the file each time, so a change holds from the next connection on.
 */
#ifndef YEV_CURVE_GATE_H
#define YEV_CURVE_GATE_H

/** Paths, both empty or NULL if there is no CURVE. They must outlive the gate. */
struct gate_keys {
    const char *own, *clients;
};

struct gate;

/** Serve the sockets of one ZeroMQ @p context. With no keys, @p *out stays NULL. */
int gate_open(void *context, struct gate_keys keys, struct gate **out);

/** Require CURVE at the endpoints that @p socket binds from now on. */
int gate_guard(const struct gate *gate, void *socket);

/** After zmq_ctx_term(), which ends the thread. So no guarded socket is ever without it. */
void gate_close(struct gate *gate);

#endif
