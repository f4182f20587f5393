/**
 * @file
 * The daemon's configuration: defaults, then a JSON file, then flags. docs/configuration.md lists
 * it.
 */
#ifndef YEV_DAEMON_CONFIG_H
#define YEV_DAEMON_CONFIG_H

#include "base/settings.h"
#include "cache/store.h"
#include "client/login.h"
#include "redis/redis.h"

enum halves {
    HALF_BROKER = 1,
    HALF_GNMI = 2,
    HALVES_BOTH = HALF_BROKER | HALF_GNMI,
};

struct config {
    struct path run_dir;
    struct settings settings; /**< What clients follow, and the directories. */
    unsigned halves;

    struct path listen;
    struct path http;             /**< Empty if HTTP is off. */
    struct path subscribe_listen; /**< Empty if TCP is off for libyev. */
    bool insecure;
    struct path tls_cert, tls_key, tls_ca, users; /**< Each may be empty. */
    struct path curve_key, curve_clients;
    struct path publish_group, read_group, admin_group;
    int64_t handshake_ns;
    uint64_t connections;
    int64_t resend_window_ns;
    uint64_t subscriptions, receivers;

    struct store_limits cache;
    int64_t cache_hold_ns, reader_hold_ns;
    struct latest_limits latest;

    /** Each text may be empty. */
    struct upstream_config {
        struct path address, ca, cert, key, server_name, user, password_file;
        bool tls;
        int64_t timeout_ns;
    } upstream;

    bool sonic;
    struct path sonic_config, sonic_invalid;
    struct redis_settings redis;
};

/** One setting, which is both a flag and a member of the file. */
struct config_key {
    const char *name;
    const char *argument; /**< For the help. NULL if as a flag it takes none, and means true. */
    const char *summary;
    enum {
        KEY_TEXT,
        KEY_PATH,
        KEY_PATHS,
        KEY_SWITCH,
        KEY_COUNT,
        KEY_BYTES,
        KEY_DURATION,
        KEY_HALF
    } type;
    size_t offset;
    uint64_t least, most;
};

extern const struct config_key config_keys[];
extern const size_t config_key_count;

void config_default(struct config *config);

/** A relative path is taken from @p base_dir. A list of paths grows by one. */
int config_set(struct config *config, const struct config_key *key, const char *text,
               const char *base_dir);

/** Messages start with the file's name. */
int config_read(struct config *config, const char *path);

/** How a relay logs in to its upstream. It points into @p config. */
struct login_options config_upstream_login(const struct config *config);

/** Check the settings against each other. */
int config_check(const struct config *config);

#endif
