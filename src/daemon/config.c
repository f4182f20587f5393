#include "daemon/config.h"

#include "base/rundir.h"
#include "base/text.h"
#include "base/textfile.h"
#include "redis/address.h"

#include <inttypes.h>
#include <jansson.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define AT(member) offsetof(struct config, member)
#define KIB (UINT64_C(1) << 10)
#define MIB (UINT64_C(1) << 20)
#define GIB (UINT64_C(1) << 30)
#define DAY_NS (86400 * SECOND_NS)

const struct config_key config_keys[] = {
    {"listen", "HOST:PORT", "Serve gNMI here (127.0.0.1:57400)", KEY_TEXT, AT(listen)},
    {"http", "HOST:PORT", "Serve HTTP here (off)", KEY_TEXT, AT(http)},
    {"subscribe-listen", "HOST:PORT", "Serve libyev's subscribers over TCP too (off)", KEY_TEXT,
     AT(subscribe_listen)},
    {"tls-cert", "FILE", "Serve gNMI and HTTP over TLS with this certificate", KEY_PATH,
     AT(tls_cert)},
    {"tls-key", "FILE", "Its private key", KEY_PATH, AT(tls_key)},
    {"tls-ca", "FILE", "Require client certificates from these CAs", KEY_PATH, AT(tls_ca)},
    {"users", "FILE", "Let in only those whom `yev user` has put here", KEY_PATH, AT(users)},
    {"curve-key", "FILE", "Serve ZeroMQ over TCP with this secret key from `yev key`", KEY_PATH,
     AT(curve_key)},
    {"curve-clients", "FILE", "The public keys of those who may connect there", KEY_PATH,
     AT(curve_clients)},
    {"insecure", NULL, "Serve beyond loopback without TLS or authentication", KEY_SWITCH,
     AT(insecure)},
    {"publish-group", "GROUP", "Let its members publish", KEY_TEXT, AT(publish_group)},
    {"read-group", "GROUP", "Let its members read on this host (yevd's own)", KEY_TEXT,
     AT(read_group)},
    {"admin-group", "GROUP", "Let its members amend, forget and read losslessly", KEY_TEXT,
     AT(admin_group)},
    {"run-dir", "DIR", "Meet publishers here (/run/yev for root)", KEY_PATH, AT(run_dir)},
    {"state-dir", "DIR", "Keep the cache here (/var/lib/yev for root)", KEY_PATH,
     AT(settings.state_dir)},
    {"yang-dir", "DIR", "Look for models here first; may repeat", KEY_PATHS,
     AT(settings.yang_path)},
    {"only", "broker|gnmi", "Run one half, beside a yevd that runs the other", KEY_HALF,
     AT(halves)},
    {"validate", "true|false", "Publishers validate (true), or else the daemon", KEY_SWITCH,
     AT(settings.validate)},
    {"resend-window", "TIME", "How long a sent event stays in doubt (1s)", KEY_DURATION,
     AT(resend_window_ns), 0, DAY_NS},
    {"event-bytes", "SIZE", "The longest event (64KiB)", KEY_BYTES, AT(settings.event_bytes), 256,
     EVENT_BYTES_MOST},
    {"outbox-bytes", "SIZE", "Each publisher's outbox (2MiB)", KEY_BYTES, AT(settings.outbox_bytes),
     OUTBOX_BYTES_LEAST, OUTBOX_BYTES_MOST},
    {"ring-bytes", "SIZE", "The ring (16MiB)", KEY_BYTES, AT(settings.ring_bytes), RING_BYTES_LEAST,
     GIB},
    {"cache-events", "COUNT", "The most events in the cache (1000000)", KEY_COUNT, AT(cache.events),
     0, INT64_MAX},
    {"cache-bytes", "SIZE", "The most bytes of them (256MiB)", KEY_BYTES, AT(cache.bytes), 0,
     INT64_MAX},
    {"cache-age", "TIME", "The oldest that one may be (0: any age)", KEY_DURATION, AT(cache.age_ns),
     0, 36500 * DAY_NS},
    {"cache-hold", "TIME", "How long a slow disk may hold events up (1s)", KEY_DURATION,
     AT(cache_hold_ns), 0, DAY_NS},
    {"reader-hold", "TIME", "How long a lossless reader may hold them up (5s)", KEY_DURATION,
     AT(reader_hold_ns), 0, DAY_NS},
    {"last-incidences", "COUNT", "The most distinct events remembered (100000)", KEY_COUNT,
     AT(latest.events), 1, 100000000},
    {"last-incidence-bytes", "SIZE", "The most bytes of them (16MiB)", KEY_BYTES, AT(latest.bytes),
     KIB, INT64_MAX},
    {"connections", "COUNT", "The most connections to gNMI at once (2048)", KEY_COUNT,
     AT(connections), 1, 100000},
    {"handshake-timeout", "TIME", "How long a client may take to begin (10s)", KEY_DURATION,
     AT(handshake_ns), 100 * MILLISECOND_NS, DAY_NS},
    {"subscriptions", "COUNT", "The most subscriptions at once (1024)", KEY_COUNT,
     AT(subscriptions), 1, 1000000},
    {"receivers", "COUNT", "The most named receivers (256)", KEY_COUNT, AT(receivers), 0,
     LEDGER_RECEIVERS_MOST - 1},
    {"upstream", "HOST:PORT", "Be a relay: take events from this yevd alone", KEY_TEXT,
     AT(upstream.address)},
    {"upstream-tls", NULL, "Reach it over TLS, and trust the system's CAs", KEY_SWITCH,
     AT(upstream.tls)},
    {"upstream-ca", "FILE", "Reach it over TLS, and trust these", KEY_PATH, AT(upstream.ca)},
    {"upstream-cert", "FILE", "Show it this client certificate", KEY_PATH, AT(upstream.cert)},
    {"upstream-key", "FILE", "That certificate's private key", KEY_PATH, AT(upstream.key)},
    {"upstream-name", "NAME", "Expect this name in its certificate, not HOST", KEY_TEXT,
     AT(upstream.server_name)},
    {"upstream-user", "NAME", "Log in to it as this user", KEY_TEXT, AT(upstream.user)},
    {"upstream-password-file", "FILE", "With the password in this file", KEY_PATH,
     AT(upstream.password_file)},
    {"upstream-timeout", "TIME", "Connect anew after so long a silence (15s)", KEY_DURATION,
     AT(upstream.timeout_ns), 100 * MILLISECOND_NS, DAY_NS},
    {"sonic", NULL, "Take the place of SONiC's eventd", KEY_SWITCH, AT(sonic)},
    {"sonic-config", "FILE", "The same, at the addresses in this init_cfg.json", KEY_PATH,
     AT(sonic_config)},
    {"sonic-invalid", "POLICY", "For SONiC's invalid events: forward (the default) or reject",
     KEY_TEXT, AT(sonic_invalid)},
    {"redis", "ADDRESS", "Mirror to Redis at HOST:PORT or a socket's path", KEY_TEXT,
     AT(redis.address)},
    {"redis-interval", "TIME", "How often (1s)", KEY_DURATION, AT(redis.interval_ns), 0, DAY_NS},
    {"redis-state-db", "NUMBER", "The database for EVENT-STATS (6)", KEY_COUNT,
     AT(redis.databases[REDIS_STATE_DB]), 0, INT32_MAX},
    {"redis-counters-db", "NUMBER", "The one for COUNTERS_EVENTS (2)", KEY_COUNT,
     AT(redis.databases[REDIS_COUNTERS_DB]), 0, INT32_MAX},
    {"redis-events-db", "NUMBER", "The one for last incidences (19)", KEY_COUNT,
     AT(redis.databases[REDIS_EVENTS_DB]), 0, INT32_MAX},
};
const size_t config_key_count = COUNT_OF(config_keys);

static struct path default_state_dir(void)
{
    const char *state_home = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");

    if (geteuid() != 0 && state_home && *state_home) {
        return path_format("%s/yev", state_home);
    }
    return geteuid() != 0 && home && *home ? path_format("%s/.local/state/yev", home)
                                           : path_format("/var/lib/yev");
}

void config_default(struct config *config)
{
    *config = (struct config){
        .run_dir = rundir_default(),
        .halves = HALVES_BOTH,
        .listen = {"127.0.0.1:57400"},
        .resend_window_ns = SECOND_NS,
        .handshake_ns = 10 * SECOND_NS,
        .connections = 2048,
        .subscriptions = 1024,
        .receivers = 256,
        .cache = {.events = 1000000, .bytes = 256 * MIB},
        .cache_hold_ns = SECOND_NS,
        .reader_hold_ns = 5 * SECOND_NS,
        .latest = {.events = 100000, .bytes = 16 * MIB},
        .upstream = {.timeout_ns = 15 * SECOND_NS},
        .sonic_invalid = {"forward"},
        .redis = {.databases = {6, 2, 19}, .interval_ns = SECOND_NS},
    };
    settings_default(&config->settings);
    config->settings.state_dir = default_state_dir();
}

static int set_path(struct path *path, const struct config_key *key, const char *text,
                    const char *base_dir)
{
    struct path given =
        text[0] == '/' ? path_format("%s", text) : path_format("%s/%s", base_dir, text);
    bool is_list = key->type == KEY_PATHS;

    if (!*text || !given.text[0] || strpbrk(given.text, is_list ? "\n:" : "\n")) {
        return fail(YEV_EINVAL, "%s: \"%s\" is empty or too long, or holds a line break%s",
                    key->name, excerpt(text).text, is_list ? " or a colon" : "");
    }
    if (is_list && access(path_format("%s/.", given.text).text, R_OK) != 0) {
        return fail_errno("%s: cannot read %s", key->name, given.text);
    }
    *path = is_list && path->text[0] ? path_format("%s:%s", path->text, given.text) : given;
    return path->text[0] ? 0 : fail(YEV_EINVAL, "%s: there are too many", key->name);
}

static int set_number(void *place, const struct config_key *key, const char *text)
{
    int64_t duration_ns = 0;
    uint64_t number = 0;
    bool is_read = key->type == KEY_COUNT   ? text_to_u64(text, &number)
                   : key->type == KEY_BYTES ? text_to_bytes(text, &number)
                                            : text_to_duration_ns(text, &duration_ns);

    number = key->type == KEY_DURATION ? (uint64_t)duration_ns : number;
    if (is_read && number >= key->least && number <= key->most) {
        memcpy(place, &number, sizeof number);
        return 0;
    }
    if (key->type == KEY_DURATION) {
        return fail(
            YEV_EINVAL,
            "%s: \"%s\" is not a time such as 500ms, 2s or 12h, of %sat most %" PRIu64 "d",
            key->name, excerpt(text).text,
            key->least > 0
                ? path_format("at least %" PRIu64 "ms and ", key->least / MILLISECOND_NS).text
                : "",
            key->most / DAY_NS);
    }
    return fail(YEV_EINVAL, "%s: \"%s\" is not %s from %" PRIu64 " to %" PRIu64, key->name,
                excerpt(text).text,
                key->type == KEY_BYTES ? "a size, such as 64KiB," : "a whole number", key->least,
                key->most);
}

int config_set(struct config *config, const struct config_key *key, const char *text,
               const char *base_dir)
{
    void *place = (char *)config + key->offset;

    switch (key->type) {
    case KEY_TEXT:
        *(struct path *)place = path_format("%s", text);
        return 0;
    case KEY_PATH:
    case KEY_PATHS:
        return set_path(place, key, text, base_dir);
    case KEY_SWITCH:
        *(bool *)place = text_equal(text, "true");
        return *(bool *)place || text_equal(text, "false")
                   ? 0
                   : fail(YEV_EINVAL, "%s: \"%s\" is not one of: true, false", key->name,
                          excerpt(text).text);
    case KEY_HALF:
        config->halves = text_equal(text, "broker") ? HALF_BROKER
                         : text_equal(text, "gnmi") ? HALF_GNMI
                                                    : 0;
        return config->halves != 0 ? 0
                                   : fail(YEV_EINVAL, "%s: \"%s\" is not one of: broker, gnmi",
                                          key->name, excerpt(text).text);
    default:
        return set_number(place, key, text);
    }
}

/** A member may be written with underscores for hyphens. */
static const struct config_key *find_key(const char *member)
{
    char name[64];
    struct nearest nearest = {.wanted = name};

    snprintf(name, sizeof name, "%s", member);
    for (char *underscore; (underscore = strchr(name, '_'));) {
        *underscore = '-';
    }
    for (size_t i = 0; i < config_key_count; i++) {
        if (text_equal(name, config_keys[i].name)) {
            return &config_keys[i];
        }
        nearest_offer(&nearest, config_keys[i].name);
    }
    error_set("there is no setting \"%s\"; the nearest is \"%s\"", excerpt(member).text,
              nearest.best);
    return NULL;
}

static int set_from_json(struct config *config, const struct config_key *key, json_t *value,
                         const char *base_dir)
{
    char text[32];
    int status = 0;

    if (json_is_array(value) && key->type == KEY_PATHS) {
        for (size_t i = 0; status == 0 && i < json_array_size(value); i++) {
            const char *path = json_string_value(json_array_get(value, i));
            status = path ? config_set(config, key, path, base_dir)
                          : fail(YEV_EINVAL, "%s: each is a string", key->name);
        }
        return status;
    }
    if (!json_is_string(value) && (key->type == KEY_PATH || key->type == KEY_PATHS)) {
        return fail(YEV_EINVAL, "%s: its value is a path, as a string", key->name);
    }
    if (json_is_integer(value)) {
        snprintf(text, sizeof text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        snprintf(text, sizeof text, "%.15g", json_real_value(value));
    } else if (json_is_boolean(value)) {
        snprintf(text, sizeof text, "%s", json_is_true(value) ? "true" : "false");
    } else if (!json_is_string(value)) {
        return fail(YEV_EINVAL, "%s: its value is a string, a number, true or false", key->name);
    }
    return config_set(config, key, json_is_string(value) ? json_string_value(value) : text,
                      base_dir);
}

static int set_members(struct config *config, json_t *object, const char *path)
{
    struct path whole = path_absolute(path);
    const char *base_dir = dirname(whole.text);
    bool is_set[COUNT_OF(config_keys)] = {0};
    const char *member;
    json_t *value;

    if (!json_is_object(object)) {
        return fail(YEV_EINVAL, "%s: it is not an object such as {\"listen\": \"127.0.0.1:57400\"}",
                    path);
    }
    json_object_foreach(object, member, value) {
        const struct config_key *key = find_key(member);
        if (key && is_set[key - config_keys]) {
            return fail(YEV_EINVAL, "%s: %s is set twice", path, key->name);
        }
        if (!key || set_from_json(config, key, value, base_dir) != 0) {
            return fail_at(YEV_EINVAL, "%s", path);
        }
        is_set[key - config_keys] = true;
    }
    return 0;
}

int config_read(struct config *config, const char *path)
{
    struct buffer text = {0};
    json_error_t error;

    int status = text_file_read(path, MIB, &text);
    if (status == 0 && buffer_text(&text)[strspn(buffer_text(&text), " \t\r\n")] != '\0') {
        json_t *object = json_loadb(text.data, text.length, JSON_REJECT_DUPLICATES, &error);
        status = object ? set_members(config, object, path)
                        : fail(YEV_EINVAL, "%s:%d: %s", path, error.line, error.text);
        json_decref(object);
    }
    buffer_free(&text);
    return status;
}

static int check_sonic_and_redis(const struct config *config)
{
    const char *policy = config->sonic_invalid.text;
    const char *redis = config->redis.address.text;
    struct redis_address address;

    if (!text_equal(policy, "forward") && !text_equal(policy, "reject")) {
        return fail(YEV_EINVAL, "sonic-invalid: \"%s\" is not one of: forward, reject",
                    excerpt(policy).text);
    }
    if (config->redis.interval_ns < 10 * MILLISECOND_NS) {
        return fail(YEV_EINVAL, "redis-interval: the least is 10ms");
    }
    return *redis && redis_address_parse(redis, &address) != 0 ? fail_at(YEV_EINVAL, "redis") : 0;
}

static const char *unless_empty(const struct path *setting)
{
    return setting->text[0] ? setting->text : NULL;
}

struct login_options config_upstream_login(const struct config *config)
{
    const struct upstream_config *upstream = &config->upstream;

    return (struct login_options){
        upstream->tls || upstream->ca.text[0] || upstream->cert.text[0] ||
            upstream->server_name.text[0],
        {unless_empty(&upstream->ca), unless_empty(&upstream->cert), unless_empty(&upstream->key)},
        unless_empty(&upstream->server_name),
        unless_empty(&upstream->user),
        unless_empty(&upstream->password_file),
    };
}

static int check_upstream(const struct config *config)
{
    const struct upstream_config *upstream = &config->upstream;
    const struct login_options login = config_upstream_login(config);
    const char *address = upstream->address.text;
    const char *colon = strrchr(address, ':');
    uint64_t port;

    if (!upstream->cert.text[0] != !upstream->key.text[0]) {
        return fail(YEV_EINVAL, "upstream-cert and upstream-key go together");
    }
    if (!login.user != !login.password_path) {
        return fail(YEV_EINVAL, "upstream-user and upstream-password-file go together");
    }
    if (!*address) {
        return login.uses_tls || login.user
                   ? fail(YEV_EINVAL, "there are settings for an upstream, but no upstream")
                   : 0;
    }
    if (!colon || colon == address || strchr(address, '/') || !text_to_u64(colon + 1, &port) ||
        port == 0 || port > UINT16_MAX) {
        return fail(YEV_EINVAL, "upstream: \"%s\" is not HOST:PORT, such as 192.0.2.1:57400",
                    excerpt(address).text);
    }
    if (config->sonic || config->sonic_config.text[0]) {
        return fail(YEV_EINVAL, "a relay takes events only from its upstream, so it cannot stand "
                                "in for SONiC's eventd");
    }
    return login_is_exposed(&login, address)
               ? fail(YEV_EINVAL,
                      "the password would go to %s in plain text; add upstream-ca or upstream-tls",
                      address)
               : 0;
}

int config_check(const struct config *config)
{
    uint64_t most = ring_most_record_bytes(config->settings.ring_bytes);

    if (!config->tls_cert.text[0] != !config->tls_key.text[0]) {
        return fail(YEV_EINVAL, "tls-cert and tls-key go together");
    }
    if (!config->curve_key.text[0] != !config->curve_clients.text[0]) {
        return fail(YEV_EINVAL, "curve-key and curve-clients go together");
    }
    if (config->tls_ca.text[0] && !config->tls_cert.text[0]) {
        return fail(YEV_EINVAL, "tls-ca needs tls-cert and tls-key");
    }
    if (config->settings.event_bytes > most) {
        return fail(YEV_EINVAL,
                    "a ring of %" PRIu64 " bytes takes events of up to %" PRIu64
                    ", and event-bytes is %" PRIu64 "; raise ring-bytes or lower event-bytes",
                    config->settings.ring_bytes, most, config->settings.event_bytes);
    }
    int status = check_upstream(config);
    return status != 0 ? status : check_sonic_and_redis(config);
}
