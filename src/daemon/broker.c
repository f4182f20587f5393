#include "daemon/broker.h"

#include "admin/admin.h"
#include "base/install.h"
#include "base/program.h"
#include "base/text.h"
#include "cache/cache.h"
#include "fanout/fanout.h"
#include "fanout/readers.h"
#include "proxy/proxy.h"
#include "record/json.h"
#include "relay/relay.h"
#include "sonic/sonic.h"

#include <unistd.h>

static int write_settings(struct common *common)
{
    common->settings.generation = (uint64_t)clock_wall_ns() ^ (uint64_t)getpid();

    /* A program with libyev linked into it has no other way to find the shipped models. */
    struct settings recorded = common->settings;
    const char *own = common->settings.yang_path.text;
    recorded.yang_path = path_format("%s%s%s", own, *own ? ":" : "", install_data_dir("yang").text);
    return recorded.yang_path.text[0] ? settings_write(common->config->run_dir.text, &recorded)
                                      : fail(YEV_EINVAL, "yang-dir: there are too many");
}

/** Before the proxy, whose answer to `yev status` then vouches for these too. */
static int open_local_consumers(struct broker *broker)
{
    struct common *common = broker->common;
    const struct config *config = common->config;
    struct readers_options readers = {config->run_dir.text,   &common->ring,   broker->writer,
                                      config->reader_hold_ns, common->readers, common->admins};
    struct fanout_options fanout = {
        .run_dir = config->run_dir.text,
        .state_dir = common->settings.state_dir.text,
        .address = config->subscribe_listen.text,
        .insecure = config->insecure,
        .stream = common_stream(common),
        .writer = broker->writer,
        .most_subscriptions = (size_t)config->subscriptions,
        .most_receivers = (size_t)config->receivers,
        .readers = common->readers,
        .curve = {config->curve_key.text, config->curve_clients.text},
    };
    int status = readers_open(&readers, &broker->readers);
    return status == 0 ? fanout_open(&fanout, &broker->fanout) : status;
}

static void raise_event(void *proxy, const struct buffer *record)
{
    proxy_raise(proxy, record);
}

/** What a SONiC switch asks for: eventd's endpoints, and the mirror in Redis. */
static int open_for_sonic(struct broker *broker)
{
    struct common *common = broker->common;
    const struct config *config = common->config;
    struct sonic_options options = {
        .config_path = config->sonic_config.text,
        .insecure = config->insecure,
        .rejects_invalid = text_equal(config->sonic_invalid.text, "reject"),
        .run_dir = config->run_dir.text,
        .settings = &common->settings,
        .stream = common_stream(common),
        .say = program_say,
        .curve = {config->curve_key.text, config->curve_clients.text},
    };
    int status = config->sonic || *options.config_path ? sonic_open(&options, &broker->sonic) : 0;
    if (status == 0 && config->redis.address.text[0]) {
        status = redis_open(&config->redis, &options.stream, program_say, &broker->redis);
    }
    return status;
}

/** Every stamp of a relay's is its upstream's, so what it would raise itself goes to its log. */
static void log_event(void *context, const struct buffer *bytes)
{
    struct buffer text = {0};

    (void)context;
    if (!bytes->failed) {
        struct record record = record_view(bytes->data, bytes->length);
        record_params_to_json(&record, &text);
        program_say("%s: %s", record.tag, buffer_text(&text));
    }
    buffer_free(&text);
}

static int open_relay(struct broker *broker)
{
    struct common *common = broker->common;
    const struct config *config = common->config;
    struct relay_options options = {
        .address = config->upstream.address.text,
        .login = config_upstream_login(config),
        .timeout_ns = config->upstream.timeout_ns,
        .run_dir = config->run_dir.text,
        .ring = &common->ring,
        .writer = broker->writer,
        .ledger = &common->ledger,
        .cache = broker->cache,
        .say = program_say,
    };
    int status = relay_open(&options, &broker->relay);
    return status == 0 ? readers_start(broker->readers, log_event, NULL) : status;
}

int broker_open(struct broker *broker)
{
    struct common *common = broker->common;
    const struct config *config = common->config;

    int status = ring_writer_open(&common->ring, &broker->writer);
    if (status == 0) {
        struct cache_options options = {common->settings.state_dir.text,
                                        {&common->ring, &common->ledger, common->latest},
                                        broker->writer,
                                        config->cache,
                                        config->cache_hold_ns,
                                        common->readers};
        status = cache_open(&options, &broker->cache);
    }
    if (status == 0) {
        status = write_settings(common);
    }
    if (status == 0) {
        status = open_local_consumers(broker);
    }
    if (status == 0) {
        status = open_for_sonic(broker);
    }
    if (status == 0) {
        status = admin_open(config->run_dir.text, common->admins, &broker->admin);
    }
    if (status == 0 && common->settings.is_relay) {
        return open_relay(broker);
    }
    if (status == 0) {
        struct proxy_options options = {
            config->run_dir.text, &common->settings,
            &common->ring,        broker->writer,
            &common->ledger,      (size_t)ring_most_record_bytes(config->settings.ring_bytes)};
        options.inlet = broker->sonic ? sonic_inlet(broker->sonic) : NULL;
        status = proxy_open(&options, &broker->proxy);
    }
    return status == 0 ? readers_start(broker->readers, raise_event, broker->proxy) : status;
}

void broker_stop(struct broker *broker)
{
    readers_wind_down(broker->readers);
    admin_close(broker->admin);
    proxy_close(broker->proxy);
    relay_close(broker->relay);
    readers_close(broker->readers);
    fanout_close(broker->fanout);
    sonic_close(broker->sonic);
}

void broker_close(struct broker *broker)
{
    redis_close(broker->redis);
    cache_close(broker->cache);
    ring_writer_close(broker->writer);
}

int broker_reload(struct broker *broker)
{
    int status = broker->cache ? write_settings(broker->common) : 0;

    if (status == 0 && broker->proxy) {
        proxy_reload(broker->proxy, broker->common->settings.generation);
    }
    return status;
}

void broker_watch(struct broker *broker)
{
    struct cache_news news;

    if (broker->admin) {
        admin_serve(broker->admin,
                    &(struct admin_broker){&broker->common->ring, broker->writer, broker->cache,
                                           broker->proxy, &broker->common->ledger});
    }
    while (broker->cache && cache_poll(broker->cache, &news)) {
        broker_report_cache(broker, news.state, news.reason);
    }
}

void broker_report_cache(struct broker *broker, const char *state, const char *reason)
{
    struct buffer record = {0};

    program_say("cache %s%s%s", state, *reason ? ": " : "", reason);
    if (broker->proxy) {
        notice_cache_state(&record, state, *reason ? reason : NULL, clock_wall_ns());
        proxy_raise(broker->proxy, &record);
    }
    buffer_free(&record);
}
