#include "gnmi/transport.h"

#include <grpc/grpc_security.h>
#include <grpc/support/sync.h>
#include <stdlib.h>

/*
 * gRPC has no limit on connections, and one hook that is told of each: GRPC_ARG_SOCKET_MUTATOR. Its
 * headers name the hook's type without defining it, so these follow its binary layout. The tests of
 * the limit on connections hold them to it.
 */
enum {
    SOCKET_IS_ACCEPTED = 2
};

struct socket_news {
    int fd;
    int use;
};

struct hook;

struct hook_calls {
    bool (*take_fd)(int fd, struct hook *hook);
    int (*compare)(void *a, void *b);
    void (*destroy)(void *hook);
    bool (*take_news)(const struct socket_news *news, struct hook *hook);
};

struct hook {
    const struct hook_calls *calls;
    gpr_refcount holders;
    const struct rpc_guard *guard;
};

/** To return false would stop the server from ever accepting again. */
static bool take_news(const struct socket_news *news, struct hook *hook)
{
    if (news->use == SOCKET_IS_ACCEPTED) {
        hook->guard->accepted(hook->guard->context, news->fd);
    }
    return true;
}

static int compare_hooks(void *a, void *b)
{
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static void *hold_hook(void *hook)
{
    gpr_ref(&((struct hook *)hook)->holders);
    return hook;
}

static void release_hook(void *hook)
{
    if (gpr_unref(&((struct hook *)hook)->holders)) {
        free(hook);
    }
}

static struct hook *new_hook(const struct rpc_guard *guard)
{
    static const struct hook_calls calls = {NULL, compare_hooks, free, take_news};
    struct hook *hook = malloc(sizeof *hook);

    if (hook) {
        *hook = (struct hook){&calls, .guard = guard};
        gpr_ref_init(&hook->holders, 1);
    }
    return hook;
}

static grpc_arg setting(const char *name, int value)
{
    return (grpc_arg){GRPC_ARG_INTEGER, (char *)name, .value.integer = value};
}

/** gRPC asks before each handshake, on one thread at a time. */
static grpc_ssl_certificate_config_reload_status
fetch_certificates(void *context, grpc_ssl_server_certificate_config **config)
{
    const struct rpc_guard *guard = context;
    struct rpc_tls tls;

    if (!guard->renew(guard->context, &tls)) {
        return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    }
    /* gRPC aborts if it is given no CA, even where it asks no client for a certificate. */
    *config = grpc_ssl_server_certificate_config_create(
        tls.ca ? tls.ca : tls.certificate, &(grpc_ssl_pem_key_cert_pair){tls.key, tls.certificate},
        1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
}

static grpc_server_credentials *server_credentials(const struct rpc_guard *guard)
{
    if (!guard || !guard->renew) {
        return grpc_insecure_server_credentials_create();
    }
    return grpc_ssl_server_credentials_create_with_options(
        grpc_ssl_server_credentials_create_options_using_config_fetcher(
            guard->needs_certificate ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                                     : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE,
            fetch_certificates, (void *)guard));
}

grpc_server *transport_listen(const char *address, const struct rpc_guard *guard,
                              grpc_completion_queue *queue, int *port)
{
    static const grpc_arg_pointer_vtable hook_type = {hold_hook, release_hook, compare_hooks};
    enum {
        GUARD_SETTINGS = 3
    };
    struct hook *hook = guard ? new_hook(guard) : NULL;
    grpc_arg settings[] = {
        /* Or a second daemon would share the port unnoticed. */
        setting(GRPC_ARG_ALLOW_REUSEPORT, 0),
        setting(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, RPC_REQUEST_MOST_BYTES),
        setting(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0), /* See inflate.h. */
        setting(GRPC_ARG_KEEPALIVE_TIME_MS, RPC_KEEPALIVE_MS * 3 / 5),
        setting(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, RPC_KEEPALIVE_MS * 2 / 5),
        setting(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1),
        setting(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0),
        setting(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0), /* A client may ping as often as it likes. */
        setting(GRPC_ARG_ENABLE_CHANNELZ, 0),

        setting(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, guard ? guard->handshake_ms : 0),
        setting(GRPC_ARG_MAX_CONCURRENT_STREAMS, guard ? guard->most_streams : 0),
        {GRPC_ARG_POINTER, GRPC_ARG_SOCKET_MUTATOR, .value.pointer = {hook, &hook_type}},
    };
    grpc_server *server = grpc_server_create(
        &(grpc_channel_args){COUNT_OF(settings) - (hook ? 0 : GUARD_SETTINGS), settings}, NULL);
    grpc_server_credentials *credentials = server_credentials(guard);

    grpc_server_register_completion_queue(server, queue, NULL);
    *port = guard && !hook ? 0 : grpc_server_add_http2_port(server, address, credentials);
    grpc_server_credentials_release(credentials);
    if (hook) {
        release_hook(hook);
    }
    return server;
}

grpc_channel *transport_connect(const char *address, const struct rpc_tls *tls)
{
    const char *name = tls ? tls->server_name : NULL;
    grpc_arg settings[] = {
        setting(GRPC_ARG_ENABLE_HTTP_PROXY, 0),
        setting(GRPC_ARG_ENABLE_RETRIES, 0),
        setting(GRPC_ARG_ENABLE_CHANNELZ, 0),
        {GRPC_ARG_STRING, GRPC_SSL_TARGET_NAME_OVERRIDE_ARG, .value.string = (char *)name},
    };
    grpc_ssl_pem_key_cert_pair pair = {tls ? tls->key : NULL, tls ? tls->certificate : NULL};
    grpc_channel_credentials *credentials =
        tls ? grpc_ssl_credentials_create(tls->ca, tls->key ? &pair : NULL, NULL, NULL)
            : grpc_insecure_credentials_create();
    grpc_channel *channel = grpc_channel_create(
        address, credentials, &(grpc_channel_args){COUNT_OF(settings) - (name ? 0 : 1), settings});

    grpc_channel_credentials_release(credentials);
    return channel;
}

void transport_read_certificate(grpc_call *call, struct buffer *out)
{
    grpc_auth_context *context = grpc_call_auth_context(call);

    if (context) {
        grpc_auth_property_iterator found =
            grpc_auth_context_find_properties_by_name(context, GRPC_X509_PEM_CERT_PROPERTY_NAME);
        const grpc_auth_property *property = grpc_auth_property_iterator_next(&found);
        if (property) {
            buffer_append(out, property->value, property->value_length);
        }
        grpc_auth_context_release(context);
    }
}
