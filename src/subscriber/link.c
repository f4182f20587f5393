#include "subscriber/link.h"

#include "base/clock.h"
#include "base/rundir.h"
#include "curve/keys.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#define ASK_AGAIN_NS SECOND_NS

static int connect_socket(struct link *link, int type, void **socket)
{
    static const struct {
        int name, value;
    } options[] = {
        {ZMQ_LINGER, 0},
        {ZMQ_IPV6, 1},
        {ZMQ_RECONNECT_IVL, 50},
        {ZMQ_RCVHWM, 64}, /* What does not fit is dropped, and fetched when its turn comes. */
        {ZMQ_TCP_KEEPALIVE, 1},
        {ZMQ_TCP_KEEPALIVE_IDLE, 10},
        {ZMQ_TCP_KEEPALIVE_INTVL, 5},
    };
    const int64_t most_bytes = PARCEL_MOST_BYTES;
    const int is_control = type == ZMQ_DEALER;
    struct parcel_address address;
    struct path endpoint;

    if (!link->is_remote) {
        endpoint = rundir_endpoint(link->place.text,
                                   is_control ? PARCEL_CONTROL_SOCKET : PARCEL_LIVE_SOCKET,
                                   &link->dir_fds[is_control]);
    } else if (parcel_parse_address(link->place.text, &address) == 0) {
        endpoint = path_format(strchr(address.host, ':') ? "tcp://[%s]:%u" : "tcp://%s:%u",
                               address.host, address.port + (unsigned)is_control);
    } else {
        return YEV_EINVAL;
    }
    if (!(*socket = zmq_socket(link->context, type))) {
        return fail_errno("cannot make a socket");
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        zmq_setsockopt(*socket, options[i].name, &options[i].value, sizeof(int));
    }
    zmq_setsockopt(*socket, ZMQ_MAXMSGSIZE, &most_bytes, sizeof most_bytes);
    /* No request queues up for a daemon that is away, to be stale when it is back. */
    zmq_setsockopt(*socket, ZMQ_IMMEDIATE, &is_control, sizeof is_control);
    int status = link->is_remote ? curve_prepare_client(*socket) : 0;
    return status != 0 || zmq_connect(*socket, endpoint.text) == 0
               ? status
               : fail_errno("cannot connect to %s", link->place.text);
}

/** ZeroMQ would try in silence, so what is plain from the run directory is said at once. */
static int check_local(const struct link *link)
{
    if (link->is_remote) {
        return 0;
    }
    struct path path = path_format("%s/" PARCEL_CONTROL_SOCKET, link->place.text);
    if (file_is_denied(path.text)) {
        return fail_errno("receiving events takes the daemon's user or its read-group: %s",
                          path.text);
    }
    return rundir_is_locked(link->place.text, RUNDIR_BROKER_RUNS)
               ? 0
               : fail(YEV_ETIMEDOUT, "no daemon is running in %s", link->place.text);
}

int link_open(struct link *link, const char *address)
{
    *link = (struct link){.is_remote = address, .dir_fds = {-1, -1}};
    link->place = address ? path_format("%s", address) : rundir_find();
    zmq_msg_init(&link->in);

    int status = check_local(link);
    if (status == 0 && !(link->context = zmq_ctx_new())) {
        status = fail_errno("cannot make a socket");
    }
    return status == 0 ? connect_socket(link, ZMQ_DEALER, &link->control) : status;
}

void link_close(struct link *link)
{
    zmq_msg_close(&link->in);
    zmq_close(link->live);
    zmq_close(link->control);
    while (zmq_ctx_term(link->context) != 0 && errno == EINTR) {
    }
    file_close(link->dir_fds[0]);
    file_close(link->dir_fds[1]);
    buffer_free(&link->out);
}

static int subscribe(struct link *link)
{
    buffer_append_byte(&link->out, '\0');
    int status = buffer_status(&link->out);
    if (status == 0 &&
        zmq_setsockopt(link->live, ZMQ_SUBSCRIBE, link->out.data, link->out.length) != 0) {
        status = fail_errno("cannot subscribe");
    }
    buffer_clear(&link->out);
    return status;
}

int link_subscribe(struct link *link, const char *sources, uint64_t session)
{
    int status = connect_socket(link, ZMQ_SUB, &link->live);
    if (status == 0) {
        buffer_clear(&link->out);
        buffer_printf(&link->out, PARCEL_SESSION_TOPIC "%" PRIu64, session);
        status = subscribe(link);
    }
    if (status == 0) {
        buffer_printf(&link->out, PARCEL_SOURCES_TOPIC "%s", sources);
        status = subscribe(link);
    }
    return status;
}

bool link_send(struct link *link, const struct parcel *request)
{
    buffer_clear(&link->out);
    parcel_write(request, &link->out);
    return !link->out.failed &&
           zmq_send(link->control, link->out.data, link->out.length, ZMQ_DONTWAIT) >= 0;
}

int link_receive(struct link *link, void *socket, struct parcel *parcel)
{
    if (zmq_msg_recv(&link->in, socket, ZMQ_DONTWAIT) < 0) {
        return YEV_ETIMEDOUT;
    }
    const char *bytes = zmq_msg_data(&link->in);
    size_t length = zmq_msg_size(&link->in);
    const char *topic_end = socket == link->live ? memchr(bytes, '\0', length) : NULL;
    size_t topic_bytes = topic_end ? (size_t)(topic_end + 1 - bytes) : 0;

    return parcel_read(bytes + topic_bytes, length - topic_bytes, parcel);
}

int link_ask(struct link *link, struct parcel request, int64_t patience_ns, struct parcel *answer)
{
    int64_t deadline_ns = clock_monotonic_ns() + patience_ns;
    int64_t ask_at_ns = 0;

    request.serial = ++link->serial;
    for (int64_t now_ns; (now_ns = clock_monotonic_ns()) < deadline_ns;) {
        if (now_ns >= ask_at_ns) {
            int status = check_local(link);
            if (status != 0) {
                return status;
            }
            ask_at_ns = link_send(link, &request) ? now_ns + ASK_AGAIN_NS : 0;
        }
        zmq_pollitem_t item = {link->control, .events = ask_at_ns ? ZMQ_POLLIN : ZMQ_POLLOUT};
        zmq_poll(&item, 1, clock_timeout_ms(ask_at_ns ? ask_at_ns : now_ns + ASK_AGAIN_NS));

        int status = link_receive(link, link->control, answer);
        if (status == 0 && answer->serial == request.serial) {
            return answer->status == 0 ? 0 : fail(answer->status, "%s", answer->text);
        }
        if (status != 0 && status != YEV_ETIMEDOUT) {
            return fail_at(status, "%s", link->place.text);
        }
    }
    return fail(YEV_ETIMEDOUT, "no daemon answers at %s%s", link->place.text,
                link->is_remote ? ", or it wants other CURVE keys" : "");
}
