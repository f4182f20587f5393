#include "gnmi/options.h"

#include "base/text.h"
#include "stream/receivers.h"

#include <stdio.h>
#include <strings.h>

#define HEARTBEAT_LEAST_NS (10 * MILLISECOND_NS)
enum {
    RATE_MOST = 100000000
};

static int set_count(const char *name, const char *text, uint64_t most, uint64_t *count)
{
    if (!text_to_u64(text, count) || *count == 0 || *count > most) {
        return fail(YEV_EINVAL, "%s: \"%s\" is not a whole number from 1 to %llu", name,
                    excerpt(text).text, (unsigned long long)most);
    }
    return 0;
}

static int set_receiver(struct path_options *options, const char *name)
{
    if (options->receiver[0] && !text_equal(options->receiver, name)) {
        return fail(YEV_EINVAL,
                    "a subscription is one receiver, and cannot be both \"%s\" and \"%s\"",
                    options->receiver, excerpt(name).text);
    }
    snprintf(options->receiver, sizeof options->receiver, "%s", name);
    return receiver_check_name(name);
}

static int set_usecache(struct path_options *options, const char *text)
{
    options->is_live_only = strcasecmp(text, "false") == 0;
    if (!options->is_live_only && strcasecmp(text, "true") != 0) {
        return fail(YEV_EINVAL, "usecache: \"%s\" is not one of: true, false", excerpt(text).text);
    }
    return 0;
}

static int set_heartbeat(struct path_options *options, const char *text)
{
    if (!text_to_duration_ns(text, &options->heartbeat_ns) ||
        (options->heartbeat_ns != 0 && options->heartbeat_ns < HEARTBEAT_LEAST_NS)) {
        return fail(YEV_EINVAL,
                    "heartbeat: \"%s\" is not a number of seconds from 0.01 up, or 0 for none",
                    excerpt(text).text);
    }
    return 0;
}

int path_options_set(struct path_options *options, const event_param_t *key)
{
    if (text_equal(key->name, "receiver")) {
        return set_receiver(options, key->value);
    }
    if (text_equal(key->name, "from")) {
        snprintf(options->from, sizeof options->from, "%s", key->value);
        return *key->value ? 0 : fail(YEV_EINVAL, "from: it needs a cursor, a bookmark or a time");
    }
    if (text_equal(key->name, "qsize")) {
        return set_count(key->name, key->value, UINT32_MAX, &options->qsize);
    }
    if (text_equal(key->name, "raw")) {
        return set_count(key->name, key->value, UINT32_MAX, &options->raw);
    }
    if (text_equal(key->name, "usecache")) {
        return set_usecache(options, key->value);
    }
    if (text_equal(key->name, "heartbeat")) {
        return set_heartbeat(options, key->value);
    }
    return fail(YEV_ENOENT,
                "\"%s\" is not one of the options: "
                "filter, from, receiver, usecache, heartbeat, qsize",
                excerpt(key->name).text);
}

int path_options_set_rate(struct path_options *options, const char *text)
{
    return set_count("rate-limit", text, RATE_MOST, &options->rate);
}
