#include "relay/relay.h"

#include "base/rundir.h"
#include "base/text.h"
#include "base/thread.h"
#include "relay/copier.h"
#include "relay/upstream.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define REST_LEAST_NS (100 * MILLISECOND_NS)
#define REST_MOST_NS (10 * SECOND_NS)

/** A stop waits for an amendment, so this is within the time that the daemon has to stop. */
#define AMENDING_NS (8 * SECOND_NS)

struct relay {
    struct relay_options options;
    struct thread thread;
    struct copier copier;

    /* The thread's own. */
    char state[ERROR_MAX_BYTES];
    bool is_state_unsaid;
    struct throttle states, warnings;

    pthread_mutex_t lock; /**< For `woken`. */
    pthread_cond_t woken;
    atomic_bool stopping;
};

/** However a link flaps, the log has few lines, and the last of them comes to be true. */
static void say_state(struct relay *relay)
{
    if (relay->is_state_unsaid && throttle_allows(&relay->states, clock_monotonic_ns())) {
        relay->options.say("upstream %s: %s", relay->options.address, relay->state);
        relay->is_state_unsaid = false;
    }
}

static void set_state(struct relay *relay, bool is_down, const char *state)
{
    const struct relay_options *options = &relay->options;

    ledger_set(options->ledger, TALLY_UPSTREAM_DOWN, is_down);
    if (strncmp(state, relay->state, sizeof relay->state - 1) != 0) {
        struct path line = path_format("%s: %s\n", options->address, state);
        snprintf(relay->state, sizeof relay->state, "%s", state);
        relay->is_state_unsaid = true;
        (void)file_replace(path_format("%s/" RUNDIR_UPSTREAM, options->run_dir).text, line.text,
                           strlen(line.text));
    }
}

static void warn(struct relay *relay, const char *text)
{
    if (throttle_allows(&relay->warnings, clock_monotonic_ns())) {
        relay->options.say("upstream %s: %s", relay->options.address, text);
    }
}

static struct upstream new_upstream(const struct relay *relay)
{
    const struct relay_options *options = &relay->options;
    return (struct upstream){options->address, &options->login, options->timeout_ns,
                             &relay->stopping};
}

/** Leave in @p record the event at @p stamp as upstream has it now, or nothing if it is gone. */
static int fetch(const struct relay *relay, int64_t stamp, struct buffer *record)
{
    struct upstream upstream = new_upstream(relay);
    struct bundle bundle;
    struct bundle_item item;

    int status = upstream_open(&upstream, stamp, stamp + 1);
    while (status == 0 && record->length == 0 &&
           (status = upstream_next(&upstream, &bundle)) == 0) {
        if (bundle_take_item(&bundle, &item) && item.stamp == stamp && item.missed == 0) {
            record_copy(&item.record, record);
            status = buffer_status(record);
        }
    }
    upstream_close(&upstream);
    return status == CLIENT_ENDED ? 0 : status;
}

/** Only a failure of upstream's is returned. One of the disk's must not hold up live events. */
static int amend(void *context, int64_t stamp)
{
    struct relay *relay = context;
    const struct relay_options *options = &relay->options;
    struct buffer bytes = {0};

    int status = fetch(relay, stamp, &bytes);
    if (status == 0 && bytes.length == 0) {
        options->say("the event %" PRId64 " was amended upstream, and is no longer kept there; any "
                     "copy here has the old values",
                     stamp);
    } else if (status == 0) {
        struct record record = record_view(bytes.data, bytes.length);
        int stored =
            cache_amend(options->cache, stamp, &record, clock_monotonic_ns() + AMENDING_NS);
        if (stored != 0 && stored != YEV_ENOENT) {
            options->say("the event %" PRId64 " was amended upstream, but its old values may still "
                         "be here: %s",
                         stamp, yev_last_error());
        }
        /* Under a small limit or an age limit, the ring keeps an event longer than the cache. */
        bool is_in_ring = ring_find(options->ring, stamp - 1).stamp == stamp;
        if (stored == 0 || stored == YEV_EBUSY || (stored == YEV_ENOENT && is_in_ring)) {
            ring_purge(options->writer, ring_find(options->ring, stamp).sequence);
            ring_commit(options->writer);
        }
    }
    buffer_free(&bytes);
    return status;
}

static int take(struct relay *relay, const struct bundle *bundle)
{
    struct copier *copier = &relay->copier;
    uint64_t origin = ledger_get(copier->ledger, TALLY_UPSTREAM_ORIGIN);

    copier->too_long = copier->split = 0;
    int status = copier_take(copier, *bundle);
    if (origin != 0 && origin != ledger_get(copier->ledger, TALLY_UPSTREAM_ORIGIN)) {
        warn(relay, "its stream has been replaced; going on with the new one");
    }
    if (copier->too_long > 0) {
        warn(relay, "an event is too long for this ring, and is missed; raise ring-bytes");
    }
    if (copier->split > 0) {
        warn(relay, "a batch is too large for this ring, and enters in parts; raise ring-bytes");
    }
    return status;
}

/** Make one call and take all that it gives. yev_last_error() then says why it has ended. */
static void follow(struct relay *relay)
{
    struct upstream upstream = new_upstream(relay);
    struct bundle bundle;

    int status = upstream_open(&upstream, copier_begin(&relay->copier), NEVER);
    for (bool is_first = true;
         status == 0 && upstream_next(&upstream, &bundle) == 0 && take(relay, &bundle) == 0;
         is_first = false) {
        if (is_first) {
            ledger_add(relay->options.ledger, TALLY_UPSTREAM_CONNECTS, 1);
            set_state(relay, false, "following");
        }
        say_state(relay);
    }
    upstream_close(&upstream);
}

/** Rest for between half of @p rest_ns and all of it, so that relays do not come back together. */
static void rest(struct relay *relay, int64_t rest_ns)
{
    int64_t deadline_ns =
        clock_monotonic_ns() + rest_ns - arc4random_uniform(1000) * (rest_ns / 2000);

    pthread_mutex_lock(&relay->lock);
    while (!relay->stopping && clock_wait(&relay->woken, &relay->lock, deadline_ns)) {
    }
    pthread_mutex_unlock(&relay->lock);
}

static void *run(void *argument)
{
    struct relay *relay = argument;
    const struct ring *ring = relay->options.ring;

    for (int64_t rest_ns = REST_LEAST_NS; !relay->stopping;) {
        int64_t clock = ring_clock(ring);
        follow(relay);
        if (!relay->stopping) {
            set_state(relay, true, path_format("not following: %s", yev_last_error()).text);
            say_state(relay);
        }
        rest_ns =
            ring_clock(ring) > clock ? REST_LEAST_NS : clock_earlier(2 * rest_ns, REST_MOST_NS);
        rest(relay, rest_ns);
    }
    ledger_set(relay->options.ledger, TALLY_UPSTREAM_DOWN, true);
    return NULL;
}

static int check_login(const struct login_options *options)
{
    struct login login = {0};

    int status = login_read(&login, options, &(struct client_request){0});
    login_free(&login);
    return status == 0 ? 0 : fail_at(status, "upstream");
}

int relay_open(const struct relay_options *options, struct relay **out)
{
    struct relay *relay = calloc(1, sizeof *relay);
    if (!relay) {
        return fail_memory();
    }
    relay->options = *options;
    relay->copier = (struct copier){options->ring, options->writer, options->ledger, amend, relay};
    relay->states = (struct throttle){.interval_ns = 30 * SECOND_NS, .burst = 10};
    relay->warnings = (struct throttle){.interval_ns = 60 * SECOND_NS, .burst = 3};
    pthread_mutex_init(&relay->lock, NULL);
    pthread_cond_init(&relay->woken, NULL);
    set_state(relay, true, "connecting");

    int status = check_login(&options->login);
    if (status == 0) {
        status = thread_start(&relay->thread, "relay", run, relay);
    }
    if (status != 0) {
        relay_close(relay);
        return status;
    }
    *out = relay;
    return 0;
}

void relay_close(struct relay *relay)
{
    if (!relay) {
        return;
    }
    pthread_mutex_lock(&relay->lock);
    relay->stopping = true;
    pthread_cond_signal(&relay->woken);
    pthread_mutex_unlock(&relay->lock);
    thread_join(&relay->thread);

    copier_free(&relay->copier);
    pthread_cond_destroy(&relay->woken);
    pthread_mutex_destroy(&relay->lock);
    free(relay);
}
