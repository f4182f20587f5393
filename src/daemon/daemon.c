#include "daemon/daemon.h"

#include "admin/admin.h"
#include "base/install.h"
#include "base/program.h"
#include "base/rundir.h"
#include "base/text.h"
#include "cache/archive.h"
#include "cache/cache.h"
#include "cache/recover.h"
#include "fanout/fanout.h"
#include "fanout/readers.h"
#include "gnmi/server.h"
#include "gnmi/socket.h"
#include "http/server.h"
#include "proxy/proxy.h"
#include "sonic/sonic.h"
#include "stream/mirror.h"

#include <stdlib.h>
#include <unistd.h>

/** A daemon that was killed a moment ago may hold its lock for this long. */
#define PREDECESSOR_NS (500 * MILLISECOND_NS)

/** The certificates and the users file are looked at this often. */
#define REFRESH_INTERVAL_NS (500 * MILLISECOND_NS)

struct daemon {
    const struct config *config;
    struct settings settings;
    int lock_fd;
    struct ring ring;
    struct ledger ledger;
    struct latest *latest;

    /* The broker. */
    struct ring_writer *writer;
    struct cache *cache;
    struct readers *readers;
    struct fanout *fanout;
    struct proxy *proxy;
    struct sonic *sonic;
    struct redis *redis;
    int admin_fd;

    /* The gNMI half. */
    struct access *access;
    int64_t refresh_at_ns;
    struct mirror *mirror;
    struct server *server;
    struct http_server *http;
};

static struct path in_run_dir(const struct daemon *daemon, const char *name)
{
    return path_format("%s/%s", daemon->config->run_dir.text, name);
}

static int lock_half(struct daemon *daemon, enum halves half)
{
    int64_t deadline_ns = clock_monotonic_ns() + PREDECESSOR_NS;

    while ((daemon->config->halves & half) &&
           !file_lock(daemon->lock_fd, half == HALF_BROKER ? RUNDIR_BROKER_RUNS : RUNDIR_GNMI_RUNS,
                      false)) {
        if (clock_monotonic_ns() > deadline_ns) {
            return fail(YEV_EBUSY, "another yevd is running the %s in %s",
                        half == HALF_BROKER ? "broker" : "gNMI server",
                        daemon->config->run_dir.text);
        }
        clock_sleep(10 * MILLISECOND_NS);
    }
    return 0;
}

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

static int open_access(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct access_options options = {
        {config->tls_cert.text, config->tls_key.text, config->tls_ca.text}, config->users.text};

    int status = check_address(config, config->listen.text, &(bool){0});
    return status != 0 ? status : access_open(&options, &daemon->access);
}

/** Open the ring and the ledger. A running broker has made them; otherwise they are recovered. */
static int open_shared(struct daemon *daemon, struct recovery *recovery)
{
    const struct config *config = daemon->config;

    if ((config->halves & HALF_BROKER) || !file_is_locked(daemon->lock_fd, RUNDIR_BROKER_RUNS)) {
        return recover(recovery, &daemon->ring, &daemon->ledger);
    }
    int status = ring_open(&daemon->ring, in_run_dir(daemon, RUNDIR_RING).text, true);
    return status != 0 ? status
                       : ledger_open(&daemon->ledger, in_run_dir(daemon, RUNDIR_LEDGER).text, true);
}

static int open_latest(struct daemon *daemon)
{
    struct archive archive = {daemon->settings.state_dir.text, &daemon->ledger,
                              .is_alone = daemon->config->halves & HALF_BROKER};

    int status =
        latest_open(&daemon->ring, &daemon->ledger, &daemon->config->latest, &daemon->latest);
    if (status == 0) {
        (void)archive_restore_latest(&archive,
                                     daemon->latest); /* The cache reports a store that fails. */
    }
    archive_close(&archive);
    return status;
}

static int write_settings(struct daemon *daemon)
{
    daemon->settings.generation = (uint64_t)clock_wall_ns() ^ (uint64_t)getpid();

    /* A program with libyev linked into it has no other way to find the shipped models. */
    struct settings recorded = daemon->settings;
    const char *own = daemon->settings.yang_path.text;
    recorded.yang_path = path_format("%s%s%s", own, *own ? ":" : "", install_data_dir("yang").text);
    return recorded.yang_path.text[0] ? settings_write(daemon->config->run_dir.text, &recorded)
                                      : fail(YEV_EINVAL, "yang-dir: there are too many");
}

/** Before the proxy, whose answer to `yev status` then vouches for these too. */
static int open_local_consumers(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct readers_options readers = {config->run_dir.text, &daemon->ring, daemon->writer,
                                      config->reader_hold_ns};
    struct fanout_options fanout = {
        config->run_dir.text,
        daemon->settings.state_dir.text,
        config->subscribe_listen.text,
        config->insecure,
        {&daemon->ring, &daemon->ledger, daemon->latest},
        daemon->writer,
        (size_t)config->subscriptions,
        (size_t)config->receivers,
    };
    int status = readers_open(&readers, &daemon->readers);
    return status == 0 ? fanout_open(&fanout, &daemon->fanout) : status;
}

static void raise_event(void *proxy, const struct buffer *record)
{
    proxy_raise(proxy, record);
}

/** What a SONiC switch asks for: eventd's endpoints, and the mirror in Redis. */
static int open_for_sonic(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct sonic_options options = {
        .config_path = config->sonic_config.text,
        .insecure = config->insecure,
        .rejects_invalid = text_equal(config->sonic_invalid.text, "reject"),
        .run_dir = config->run_dir.text,
        .settings = &daemon->settings,
        .stream = {&daemon->ring, &daemon->ledger, daemon->latest},
        .say = program_say,
    };
    int status = config->sonic || *options.config_path ? sonic_open(&options, &daemon->sonic) : 0;
    if (status == 0 && config->redis.address.text[0]) {
        status = redis_open(&config->redis, &options.stream, program_say, &daemon->redis);
    }
    return status;
}

static int open_broker(struct daemon *daemon)
{
    const struct config *config = daemon->config;

    int status = ring_writer_open(&daemon->ring, &daemon->writer);
    if (status == 0) {
        struct cache_options options = {daemon->settings.state_dir.text,
                                        {&daemon->ring, &daemon->ledger, daemon->latest},
                                        daemon->writer,
                                        config->cache,
                                        config->cache_hold_ns};
        status = cache_open(&options, &daemon->cache);
    }
    if (status == 0) {
        status = write_settings(daemon);
    }
    if (status == 0) {
        status = open_local_consumers(daemon);
    }
    if (status == 0) {
        status = open_for_sonic(daemon);
    }
    if (status == 0) {
        daemon->admin_fd = admin_listen(config->run_dir.text);
        status = daemon->admin_fd < 0 ? daemon->admin_fd : 0;
    }
    if (status == 0) {
        struct proxy_options options = {
            config->run_dir.text, &daemon->settings,
            &daemon->ring,        daemon->writer,
            &daemon->ledger,      (size_t)ring_most_record_bytes(config->settings.ring_bytes)};
        options.inlet = daemon->sonic ? sonic_inlet(daemon->sonic) : NULL;
        status = proxy_open(&options, &daemon->proxy);
    }
    return status == 0 ? readers_start(daemon->readers, raise_event, daemon->proxy) : status;
}

/** Compile every model, and name those that are broken. */
static int load_catalog(const struct daemon *daemon, struct catalog **catalog)
{
    const char *paths[] = {daemon->settings.yang_path.text};
    struct library *library;

    int status = library_open(paths, COUNT_OF(paths), &library);
    if (status == 0) {
        status = catalog_open(library, catalog);
        library_close(library);
    }
    for (size_t i = 0; status == 0 && i < (*catalog)->problem_count; i++) {
        program_say("%s", (*catalog)->problems[i]);
    }
    return status;
}

static struct path with_port(const char *address, int port)
{
    return path_format("%.*s:%d", (int)(strrchr(address, ':') - address), address, port);
}

static int write_address(const struct daemon *daemon, const char *name, const char *address)
{
    struct path line = path_format("%s\n", address);
    return file_replace(in_run_dir(daemon, name).text, line.text, strlen(line.text));
}

static int open_http(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct http_options options = {
        .address = config->http.text,
        .run_dir = config->run_dir.text,
        .state_dir = daemon->settings.state_dir.text,
        .yang_path = daemon->settings.yang_path.text,
        .ring = &daemon->ring,
        .ledger = &daemon->ledger,
        .access = daemon->access,
        .latest = daemon->latest,
    };
    unlink(in_run_dir(daemon, RUNDIR_HTTP_ADDRESS).text);
    if (!*options.address) {
        return 0;
    }
    int status = check_address(config, options.address, &options.is_loopback);
    if (status != 0 || (status = http_open(&options, &daemon->http)) != 0) {
        return fail_at(status, "http");
    }
    struct path bound = with_port(options.address, http_port(daemon->http));
    program_say("serving HTTP at http%s://%s/", config->tls_cert.text[0] ? "s" : "", bound.text);
    return write_address(daemon, RUNDIR_HTTP_ADDRESS, bound.text);
}

static int open_server(struct daemon *daemon, struct catalog *catalog)
{
    const struct config *config = daemon->config;
    struct server_options options = {
        config->listen.text,
        daemon->settings.state_dir.text,
        {&daemon->ring, &daemon->ledger, daemon->latest},
        config->resend_window_ns,
        (size_t)config->subscriptions,
        (size_t)config->receivers,
        .access = daemon->access,
        .most_connections = (size_t)config->connections,
        .handshake_ns = config->handshake_ns,
    };
    int status = server_open(&options, catalog, &daemon->server);
    if (status == 0 && !daemon->cache) {
        status = mirror_open(&options.stream, options.state_dir, &daemon->mirror);
    }
    if (status != 0) {
        return status;
    }
    struct path bound = with_port(config->listen.text, server_port(daemon->server));
    status = write_address(daemon, RUNDIR_ADDRESS, bound.text);
    if (status == 0) {
        file_lock(daemon->lock_fd, RUNDIR_GNMI_SERVES, true);
        program_say("serving gNMI at %s", bound.text);
    }
    return status;
}

static void report_cache(struct daemon *daemon, const char *state, const char *reason)
{
    struct buffer record = {0};

    program_say("cache %s%s%s", state, *reason ? ": " : "", reason);
    if (daemon->proxy) {
        notice_cache_state(&record, state, *reason ? reason : NULL, clock_wall_ns());
        proxy_raise(daemon->proxy, &record);
    }
    buffer_free(&record);
}

/** All that the two halves must not do at the same time. */
static int set_up(struct daemon *daemon, struct recovery *recovery)
{
    const struct config *config = daemon->config;

    int status = lock_half(daemon, HALF_BROKER);
    if (status == 0) {
        status = lock_half(daemon, HALF_GNMI);
    }
    if (status == 0 && (config->halves & HALF_GNMI)) {
        status = open_access(daemon);
    }
    if (status == 0) {
        status = open_shared(daemon, recovery);
    }
    if (status == 0) {
        status = open_latest(daemon);
    }
    return status == 0 && (config->halves & HALF_BROKER) ? open_broker(daemon) : status;
}

static int start(struct daemon *daemon)
{
    const struct config *config = daemon->config;
    struct recovery recovery = {config->run_dir.text, daemon->settings.state_dir.text,
                                config->settings.ring_bytes,
                                .may_resize = config->halves & HALF_BROKER};
    struct catalog *catalog = NULL;

    file_lock(daemon->lock_fd, RUNDIR_SETTING_UP, true);
    int status = set_up(daemon, &recovery);
    if (status == 0) {
        file_unlock(daemon->lock_fd, RUNDIR_SETTING_UP);
    }
    for (size_t at = 0; at < recovery.damage.length; at += strlen(recovery.damage.data + at) + 1) {
        report_cache(daemon, "damaged", recovery.damage.data + at);
    }
    buffer_free(&recovery.damage);

    if (status == 0 && (config->halves & HALF_GNMI)) {
        status = open_http(daemon);
    }
    if (status == 0) {
        status = load_catalog(daemon, &catalog);
    }
    if (status == 0 && (config->halves & HALF_GNMI)) {
        return open_server(daemon, catalog);
    }
    if (status == 0) {
        program_say("taking events in %s", config->run_dir.text);
    }
    catalog_close(catalog);
    return status;
}

int daemon_open(const struct config *config, struct daemon **out)
{
    struct daemon *daemon = malloc(sizeof *daemon);
    if (!daemon) {
        return fail_memory();
    }
    *daemon =
        (struct daemon){config, config->settings, -1, RING_CLOSED, LEDGER_CLOSED, .admin_fd = -1};

    int status = rundir_make(config->run_dir.text);
    if (status == 0) {
        daemon->lock_fd = rundir_open_locks(config->run_dir.text);
        status = daemon->lock_fd < 0 ? daemon->lock_fd : start(daemon);
    }
    if (status != 0) {
        daemon_close(daemon);
        return status;
    }
    *out = daemon;
    return 0;
}

void daemon_close(struct daemon *daemon)
{
    if (!daemon) {
        return;
    }
    /* The cache last, so that it stores the final events, positions and counters. */
    file_unlock(daemon->lock_fd, RUNDIR_GNMI_SERVES);
    readers_wind_down(daemon->readers);
    file_close(daemon->admin_fd);
    proxy_close(daemon->proxy);
    http_close(daemon->http);
    readers_close(daemon->readers);
    fanout_close(daemon->fanout);
    sonic_close(daemon->sonic);
    server_close(daemon->server);
    redis_close(daemon->redis);
    access_close(daemon->access);
    mirror_close(daemon->mirror);
    cache_close(daemon->cache);

    ring_writer_close(daemon->writer);
    latest_close(daemon->latest);
    ledger_close(&daemon->ledger);
    ring_close(&daemon->ring);
    file_close(daemon->lock_fd);
    free(daemon);
}

void daemon_reload(struct daemon *daemon)
{
    struct catalog *catalog = NULL;

    daemon->refresh_at_ns = 0;
    if (load_catalog(daemon, &catalog) != 0 || (daemon->http && http_reload(daemon->http) != 0) ||
        (daemon->proxy && write_settings(daemon) != 0)) {
        program_say("the models stay as they were: %s", yev_last_error());
        catalog_close(catalog);
        return;
    }
    size_t count = catalog->module_count;
    if (daemon->proxy) {
        proxy_reload(daemon->proxy, daemon->settings.generation);
    }
    if (daemon->server) {
        server_set_catalog(daemon->server, catalog);
    } else {
        catalog_close(catalog);
    }
    program_say("reloaded %zu modules", count);
}

bool daemon_watch(struct daemon *daemon)
{
    struct cache_news news;

    if (daemon->proxy) {
        admin_serve(daemon->admin_fd, &(struct admin_broker){&daemon->ring, daemon->writer,
                                                             daemon->cache, daemon->proxy});
    }
    if (daemon->access && clock_monotonic_ns() >= daemon->refresh_at_ns) {
        access_refresh(daemon->access);
        daemon->refresh_at_ns = clock_monotonic_ns() + REFRESH_INTERVAL_NS;
    }
    while (daemon->cache && cache_poll(daemon->cache, &news)) {
        report_cache(daemon, news.state, news.reason);
    }
    return file_is_at(daemon->ring.mapping.fd, in_run_dir(daemon, RUNDIR_RING).text) &&
           file_is_at(daemon->ledger.mapping.fd, in_run_dir(daemon, RUNDIR_LEDGER).text);
}
