#include "daemon/front.h"

#include "base/program.h"
#include "base/rundir.h"
#include "gnmi/server.h"
#include "gnmi/socket.h"
#include "http/server.h"
#include "stream/mirror.h"

#include <unistd.h>

/** The certificates and the users file are looked at this often. */
#define REFRESH_INTERVAL_NS (500 * MILLISECOND_NS)

static int check_address(const struct config *config, const char *address, bool *is_loopback)
{
    bool has_tls = config->tls_cert.text[0];
    bool has_users = config->users.text[0];

    int status = socket_check_listen(address, is_loopback);
    if (status != 0 || *is_loopback || (has_tls && (has_users || config->tls_ca.text[0]))) {
        return status;
    }
    if (has_users) {
        return fail(YEV_EINVAL,
                    "%s is beyond loopback, where passwords would travel in plain text; add "
                    "--tls-cert and --tls-key",
                    address);
    }
    return config->insecure
               ? 0
               : fail(YEV_EINVAL,
                      "%s is beyond loopback, where anyone could read every event; add %s--users "
                      "or --tls-ca to authenticate clients, or --insecure if that is meant",
                      address, has_tls ? "" : "--tls-cert and --tls-key, with ");
}

int front_prepare(struct front *front)
{
    const struct config *config = front->common->config;
    struct access_options options = {
        {config->tls_cert.text, config->tls_key.text, config->tls_ca.text}, config->users.text};

    int status = check_address(config, config->listen.text, &(bool){0});
    return status != 0 ? status : access_open(&options, &front->access);
}

static struct path with_port(const char *address, int port)
{
    return path_format("%.*s:%d", (int)(strrchr(address, ':') - address), address, port);
}

static int write_address(const struct common *common, const char *name, const char *address)
{
    struct path line = path_format("%s\n", address);
    return file_replace(common_run_file(common, name).text, line.text, strlen(line.text));
}

static int open_http(struct front *front)
{
    struct common *common = front->common;
    const struct config *config = common->config;
    struct http_options options = {
        .address = config->http.text,
        .run_dir = config->run_dir.text,
        .state_dir = common->settings.state_dir.text,
        .yang_path = common->settings.yang_path.text,
        .ring = &common->ring,
        .ledger = &common->ledger,
        .access = front->access,
        .latest = common->latest,
    };
    unlink(common_run_file(common, RUNDIR_HTTP_ADDRESS).text);
    if (!*options.address) {
        return 0;
    }
    int status = check_address(config, options.address, &options.is_loopback);
    if (status != 0 || (status = http_open(&options, &front->http)) != 0) {
        return fail_at(status, "http");
    }
    struct path bound = with_port(options.address, http_port(front->http));
    program_say("serving HTTP at http%s://%s/", config->tls_cert.text[0] ? "s" : "", bound.text);
    return write_address(common, RUNDIR_HTTP_ADDRESS, bound.text);
}

static int open_server(struct front *front, struct catalog *catalog)
{
    struct common *common = front->common;
    const struct config *config = common->config;
    struct server_options options = {
        config->listen.text,
        common->settings.state_dir.text,
        common_stream(common),
        config->resend_window_ns,
        (size_t)config->subscriptions,
        (size_t)config->receivers,
        .access = front->access,
        .most_connections = (size_t)config->connections,
        .handshake_ns = config->handshake_ns,
    };
    int status = server_open(&options, catalog, &front->server);
    if (status == 0 && !(config->halves & HALF_BROKER)) {
        status = mirror_open(&options.stream, options.state_dir, &front->mirror);
    }
    if (status != 0) {
        return status;
    }
    struct path bound = with_port(config->listen.text, server_port(front->server));
    status = write_address(common, RUNDIR_ADDRESS, bound.text);
    if (status == 0) {
        file_lock(common->lock_fd, RUNDIR_GNMI_SERVES, true);
        program_say("serving gNMI at %s", bound.text);
    }
    return status;
}

int front_open(struct front *front, struct catalog *catalog)
{
    int status = open_http(front);
    if (status != 0) {
        catalog_close(catalog);
        return status;
    }
    return open_server(front, catalog);
}

void front_close(struct front *front)
{
    http_close(front->http);
    server_close(front->server);
    access_close(front->access);
    mirror_close(front->mirror);
}

int front_reload(struct front *front)
{
    front->refresh_at_ns = 0;
    return front->http ? http_reload(front->http) : 0;
}

void front_set_catalog(struct front *front, struct catalog *catalog)
{
    if (front->server) {
        server_set_catalog(front->server, catalog);
    } else {
        catalog_close(catalog);
    }
}

void front_watch(struct front *front)
{
    if (front->access && clock_monotonic_ns() >= front->refresh_at_ns) {
        access_refresh(front->access);
        front->refresh_at_ns = clock_monotonic_ns() + REFRESH_INTERVAL_NS;
    }
}
