#include "sonic/link.h"

#include "sonic/endpoints.h"

enum {
    LINGER_MS = 200,
    BACKLOG = 1024
};

void link_set(void *socket, int option, int value)
{
    zmq_setsockopt(socket, option, &value, sizeof value);
}

int link_bind(const struct link_context *context, const struct link_options *options, void **socket)
{
    *socket = zmq_socket(context->zmq, options->type);
    if (!*socket) {
        return fail_errno("cannot make a socket");
    }
    link_set(*socket, ZMQ_LINGER, LINGER_MS);
    link_set(*socket, ZMQ_BACKLOG, BACKLOG);
    link_set(*socket, ZMQ_SNDHWM, options->most_waiting);
    link_set(*socket, ZMQ_RCVHWM, options->most_waiting);
    zmq_setsockopt(*socket, ZMQ_MAXMSGSIZE, &options->most_bytes, sizeof options->most_bytes);
    int status = context->gate && endpoint_is_exposed(options->endpoint)
                     ? gate_guard(context->gate, *socket)
                     : 0;
    if (status != 0 || zmq_bind(*socket, options->endpoint) == 0) {
        return status;
    }
    return fail(YEV_EIO, "cannot listen at %s: %s%s", options->endpoint, zmq_strerror(errno),
                errno == EADDRINUSE ? "; is eventd still running?" : "");
}

void link_close(void *socket)
{
    if (socket) {
        zmq_close(socket);
    }
}

bool link_receive(void *socket, int flags, struct delivery *delivery)
{
    struct sonic_message *message = &delivery->message;

    for (size_t i = 0; i < COUNT_OF(delivery->parts); i++) {
        zmq_msg_init(&delivery->parts[i]);
    }
    *message = (struct sonic_message){0};
    for (bool more = true; more; message->count++) {
        bool is_kept = message->count < COUNT_OF(message->frames);
        zmq_msg_t *part = &delivery->parts[is_kept ? message->count : COUNT_OF(message->frames)];
        if (zmq_msg_recv(part, socket, flags) < 0) {
            break;
        }
        if (is_kept) {
            message->frames[message->count] = (struct span){zmq_msg_data(part), zmq_msg_size(part)};
        }
        more = zmq_msg_more(part);
    }
    return message->count > 0;
}

void delivery_free(struct delivery *delivery)
{
    for (size_t i = 0; i < COUNT_OF(delivery->parts); i++) {
        zmq_msg_close(&delivery->parts[i]);
    }
}

bool link_send(void *socket, const struct buffer *first, const struct buffer *second)
{
    if (zmq_send(socket, first->data, first->length, second ? ZMQ_SNDMORE : 0) < 0) {
        return false;
    }
    if (second) {
        zmq_send(socket, second->data, second->length, 0);
    }
    return true;
}
