#include "fanout/sockets.h"

#include "base/rundir.h"
#include "base/text.h"
#include "parcel/parcel.h"

#include <netdb.h>
#include <zmq.h>

static int open_local(struct sockets *sockets, int type, const struct fanout_options *fanout,
                      void **socket)
{
    /* The queues are short: a slow subscriber's events wait in the stream. */
    static const struct {
        int name, value;
    } options[] = {
        {ZMQ_LINGER, 0},     {ZMQ_SNDHWM, 64},       {ZMQ_RCVHWM, 16},
        {ZMQ_BACKLOG, 1024}, {ZMQ_TCP_KEEPALIVE, 1},
    };
    const int64_t most_bytes = PARCEL_REQUEST_MOST_BYTES;
    const int is_live = type == ZMQ_XPUB;
    const char *name = is_live ? PARCEL_LIVE_SOCKET : PARCEL_CONTROL_SOCKET;
    struct path endpoint = rundir_endpoint(fanout->run_dir, name, &sockets->dir_fds[is_live]);
    struct path path = path_format("%s/%s", fanout->run_dir, name);

    if (!(*socket = zmq_socket(sockets->context, type))) {
        return fail_errno("cannot make a socket");
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        zmq_setsockopt(*socket, options[i].name, &options[i].value, sizeof(int));
    }
    zmq_setsockopt(*socket, ZMQ_MAXMSGSIZE, &most_bytes, sizeof most_bytes);
    if (is_live) { /* Hear of each subscriber, not only of a topic's first. */
        zmq_setsockopt(*socket, ZMQ_XPUB_VERBOSE, &is_live, sizeof is_live);
    }
    return zmq_bind(*socket, endpoint.text) == 0 ? group_give(fanout->readers, path.text, 0660)
                                                 : fail_errno("cannot listen at %s", path.text);
}

/** ZeroMQ listens only at numbers, so a name becomes its first address. */
static int resolve(struct parcel_address *address)
{
    struct addrinfo *found;

    int result =
        getaddrinfo(address->host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result == 0) {
        result = getnameinfo(found->ai_addr, found->ai_addrlen, address->host, sizeof address->host,
                             NULL, 0, NI_NUMERICHOST);
        freeaddrinfo(found);
    }
    return result == 0 ? 0 : fail(YEV_EINVAL, "%s: %s", address->host, gai_strerror(result));
}

static int listen_at(const struct gate *gate, void *socket, const char *host, unsigned port)
{
    const int is_ipv6 = strchr(host, ':') != NULL;
    struct path place = path_format(is_ipv6 ? "[%s]:%u" : "%s:%u", host, port);

    zmq_setsockopt(socket, ZMQ_IPV6, &is_ipv6, sizeof is_ipv6);
    int status = gate ? gate_guard(gate, socket) : 0;
    return status != 0 || zmq_bind(socket, path_format("tcp://%s", place.text).text) == 0
               ? status
               : fail_errno("cannot listen at %s", place.text);
}

static int open_tcp(struct sockets *sockets, const struct fanout_options *options)
{
    const char *text = options->address;
    struct parcel_address address;

    int status = parcel_parse_address(text, &address);
    if (status == 0) {
        status = resolve(&address);
    }
    if (status == 0) {
        status = gate_open(sockets->context, options->curve, &sockets->gate);
    }
    if (status == 0 && !sockets->gate && !options->insecure &&
        !text_starts_with(address.host, "127.") && !text_equal(address.host, "::1")) {
        status = fail(YEV_EINVAL,
                      "%s is beyond loopback, where anyone could read every event in plain text; "
                      "add --curve-key and --curve-clients, or --insecure if that is meant",
                      text);
    }
    if (status == 0) {
        status = listen_at(sockets->gate, sockets->live, address.host, address.port);
    }
    if (status == 0) {
        status = listen_at(sockets->gate, sockets->control, address.host, address.port + 1);
    }
    return status == 0 ? 0 : fail_at(status, "subscribe-listen");
}

int sockets_open(struct sockets *sockets, const struct fanout_options *options)
{
    *sockets = (struct sockets){zmq_ctx_new(), .dir_fds = {-1, -1}};

    int status = open_local(sockets, ZMQ_XPUB, options, &sockets->live);
    if (status == 0) {
        status = open_local(sockets, ZMQ_ROUTER, options, &sockets->control);
    }
    return status == 0 && *options->address ? open_tcp(sockets, options) : status;
}

void sockets_close(struct sockets *sockets)
{
    zmq_close(sockets->live);
    zmq_close(sockets->control);
    zmq_ctx_term(sockets->context);
    gate_close(sockets->gate);
    file_close(sockets->dir_fds[0]);
    file_close(sockets->dir_fds[1]);
}
