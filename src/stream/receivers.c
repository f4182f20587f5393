#include "stream/receivers.h"

#include "base/text.h"
#include "stats/latency.h"

#include <stdlib.h>
#include <xxhash.h>

struct connection {
    struct receivers *receivers;
    struct connection *next;
    size_t slot;
    bool is_main;
    bool has_outlived; /**< Another of its name has closed since the last tick. */
    int64_t opened_ns; /**< On the monotonic clock. */
    int64_t live_from; /**< The stream's last stamp at that time. */
    struct position confirmed;
    uint64_t tally;
};

struct receivers {
    const struct stream *stream;
    struct ledger *ledger;
    enum receiver_state side;
    size_t most;
    struct connection *connections;
    int64_t ticked_ns;
    struct receiver_marks marks[LEDGER_RECEIVERS_MOST]; /**< Of those that are connected. */
};

static void count_ended_connection(struct ledger *ledger, uint64_t duration_ms)
{
    if (ledger_get(ledger, TALLY_CONNECTIONS_ENDED) == 0 ||
        duration_ms < ledger_get(ledger, TALLY_CONNECTED_LEAST_MS)) {
        ledger_set(ledger, TALLY_CONNECTED_LEAST_MS, duration_ms);
    }
    if (duration_ms > ledger_get(ledger, TALLY_CONNECTED_MOST_MS)) {
        ledger_set(ledger, TALLY_CONNECTED_MOST_MS, duration_ms);
    }
    ledger_add(ledger, TALLY_CONNECTED_MS, duration_ms);
    ledger_add(ledger, TALLY_CONNECTIONS_ENDED, 1);
}

static void count_time(struct receivers *receivers)
{
    struct ledger *ledger = receivers->ledger;
    int64_t now_ns = clock_monotonic_ns();
    int64_t passed_ms = (now_ns - receivers->ticked_ns) / MILLISECOND_NS;
    int64_t current_ms = 0;

    if (receivers->side == RECEIVER_LOCAL) {
        return;
    }
    for (const struct connection *each = receivers->connections; each; each = each->next) {
        if (each->is_main) {
            current_ms = clock_later(current_ms, (now_ns - each->opened_ns) / MILLISECOND_NS + 1);
        }
    }
    receivers->ticked_ns += passed_ms * MILLISECOND_NS;
    ledger_add(ledger, TALLY_RUNTIME_MS, (uint64_t)passed_ms);
    ledger_add(ledger, TALLY_AWAY_MS, current_ms == 0 ? (uint64_t)passed_ms : 0);
    ledger_set(ledger, TALLY_CURRENT_MS, (uint64_t)current_ms);
    ledger_set(ledger, TALLY_TICKED_NS, (uint64_t)clock_wall_ns());
}

static int open_side(const struct stream *stream, enum receiver_state side, size_t most,
                     struct receivers **out)
{
    struct receivers *receivers = calloc(1, sizeof *receivers);
    if (!receivers) {
        return fail_memory();
    }
    receivers->stream = stream;
    receivers->ledger = stream->ledger;
    receivers->side = side;
    receivers->most = most;
    receivers->ticked_ns = clock_monotonic_ns();
    ledger_take_side(stream->ledger, side);
    *out = receivers;
    return 0;
}

int receivers_open_local(const struct stream *stream, size_t most, struct receivers **out)
{
    return open_side(stream, RECEIVER_LOCAL, most, out);
}

int receivers_open(const struct stream *stream, size_t most, struct receivers **out)
{
    struct ledger *ledger = stream->ledger;

    int status = open_side(stream, RECEIVER_CONNECTED, most, out);
    if (status != 0) {
        return status;
    }
    /* Close the books of a server that died. The time since then, the main receiver was away. */
    if (ledger_get(ledger, TALLY_CURRENT_MS) > 0) {
        count_ended_connection(ledger, ledger_get(ledger, TALLY_CURRENT_MS));
    }
    uint64_t now_ns = (uint64_t)clock_wall_ns();
    uint64_t ticked_ns = ledger_get(ledger, TALLY_TICKED_NS);
    if (ticked_ns != 0 && ticked_ns < now_ns) {
        ledger_add(ledger, TALLY_AWAY_MS, (now_ns - ticked_ns) / MILLISECOND_NS);
    }
    ledger_add(ledger, TALLY_STARTS, 1);
    count_time(*out);
    return 0;
}

void receivers_close(struct receivers *receivers)
{
    if (receivers) {
        count_time(receivers);
        ledger_leave_side(receivers->ledger, receivers->side);
        free(receivers);
    }
}

int receiver_check_name(const char *name)
{
    char printable[RECEIVER_NAME_BYTES];

    text_make_printable(name, printable, sizeof printable);
    if (!*name || strlen(name) > 100 || !text_equal(name, printable)) {
        return fail(YEV_EINVAL,
                    "receiver: \"%s\" is not a name of 1 to 100 bytes of printable text",
                    excerpt(name).text);
    }
    return 0;
}

static void save(struct connection *connection)
{
    struct receivers *receivers = connection->receivers;
    ledger_move(receivers->ledger, connection->slot, &receivers->marks[connection->slot]);
}

static uint64_t hash_name(const char *name)
{
    return XXH3_64bits(name, strlen(name)) | 1;
}

/** Whether the counters follow this `main` of @p owner's, which they may do from now on. */
static bool is_followed(struct ledger *ledger, const struct identity *owner, const char *name)
{
    uint64_t followed = ledger_get(ledger, TALLY_FOLLOWED);
    struct receiver_record other;

    for (size_t slot = 0; owner && ledger_next_receiver(ledger, &slot, &other);) {
        if (hash_name(other.name) == followed && !text_equal(other.name, name)) {
            return false;
        }
    }
    ledger_set(ledger, TALLY_FOLLOWED, owner && !identity_is_limited(owner) ? hash_name(name) : 0);
    return !identity_is_limited(owner);
}

/** When authentication is turned on, the collector goes on from where it was as `main`. */
static void inherit_main(struct ledger *ledger, struct receiver_record *heir)
{
    struct receiver_record old;

    if (heir->marks.seen_ns == 0 && ledger_find_receiver(ledger, MAIN_RECEIVER, &old) &&
        !old.is_connected) {
        heir->marks = old.marks;
        ledger_move(ledger, heir->slot, &heir->marks);
        (void)ledger_forget(ledger, MAIN_RECEIVER);
    }
}

int connection_open(struct receivers *receivers, const struct identity *owner, const char *name,
                    struct connection **out, struct position *from)
{
    bool is_main = text_equal(name, MAIN_RECEIVER);
    char kept[RECEIVER_NAME_BYTES];
    struct receiver_record record;
    struct connection *connection = malloc(sizeof *connection);

    int status = connection ? identity_own_receiver(owner, name, kept, sizeof kept) : fail_memory();
    if (status == 0) {
        status = ledger_claim(receivers->ledger, receivers->side, kept,
                              is_main ? LEDGER_RECEIVERS_MOST : receivers->most, &record);
    }
    if (status != 0) {
        free(connection);
        return status;
    }
    is_main = is_main && is_followed(receivers->ledger, owner, kept);
    if (is_main && owner) {
        inherit_main(receivers->ledger, &record);
    }
    count_time(receivers);
    *connection = (struct connection){
        .receivers = receivers,
        .next = receivers->connections,
        .slot = record.slot,
        .is_main = is_main,
        .opened_ns = clock_monotonic_ns(),
        .live_from = ring_head(receivers->stream->ring).position.stamp,
        .confirmed = record.marks.saved,
        .tally = record.marks.tally,
    };
    receivers->connections = connection;
    receivers->marks[record.slot] = record.marks;
    receivers->marks[record.slot].seen_ns = clock_wall_ns();
    save(connection);
    ledger_add(receivers->ledger, TALLY_CONNECTS, connection->is_main);

    *from = record.marks.saved;
    *out = connection;
    return 0;
}

/** The connection that is furthest behind under a name. NULL if it has none. */
static const struct connection *furthest_behind(const struct receivers *receivers, size_t slot)
{
    const struct connection *found = NULL;
    for (const struct connection *each = receivers->connections; each; each = each->next) {
        if (each->slot == slot && (!found || each->confirmed.stamp < found->confirmed.stamp)) {
            found = each;
        }
    }
    return found;
}

void receivers_tick(struct receivers *receivers)
{
    count_time(receivers);

    /* Not as a connection closes: a stopping server closes them all, maybe the slowest first. */
    for (struct connection *each = receivers->connections; each; each = each->next) {
        if (each->has_outlived) {
            each->has_outlived = false;
            connection_confirm_tally(each, each->confirmed, each->tally);
        }
    }
}

void connection_close(struct connection *connection)
{
    if (!connection) {
        return;
    }
    struct receivers *receivers = connection->receivers;

    count_time(receivers);
    for (struct connection **link = &receivers->connections; *link;) {
        if (*link == connection) {
            *link = connection->next;
        } else {
            (*link)->has_outlived |= (*link)->slot == connection->slot;
            link = &(*link)->next;
        }
    }
    count_time(receivers);
    if (connection->is_main) {
        int64_t duration_ms = (clock_monotonic_ns() - connection->opened_ns) / MILLISECOND_NS;
        count_ended_connection(receivers->ledger, (uint64_t)duration_ms);
    }
    receivers->marks[connection->slot].seen_ns = clock_wall_ns();
    save(connection);
    if (!furthest_behind(receivers, connection->slot)) {
        ledger_disconnect(receivers->ledger, connection->slot);
    }
    free(connection);
}

/** @p fresh of the events that the item accounts for have not been counted before. */
static void count_for_main(const struct connection *connection, const struct feed_item *item,
                           uint64_t fresh)
{
    struct ledger *ledger = connection->receivers->ledger;

    if (item->missed > 0) {
        if (item->cause != LOSS_CAUSES) {
            ledger_add(ledger, TALLY_MISSED + item->cause,
                       fresh < item->missed ? fresh : item->missed);
        }
        return;
    }
    ledger_add(ledger, fresh > 0 ? TALLY_SENT : TALLY_RESENT, 1);
    if (fresh == 0) {
        return;
    }
    if (item->duplicates > 0) {
        ledger_add(ledger, TALLY_SUPPRESSED,
                   fresh - 1 < item->duplicates ? fresh - 1 : item->duplicates);
    }
    if (item->is_cached || item->stamp <= connection->live_from) {
        ledger_add(ledger, TALLY_CACHED, 1);
    }
    /* Time spent waiting for an absent receiver says nothing about the daemon. */
    if (item->stamp > connection->live_from) {
        int64_t waited_us = clock_later(clock_wall_ns() - item->stamp, 0) / MICROSECOND_NS;
        latency_record(ledger, (uint64_t)waited_us + item->transit_us);
    }
}

void connection_count(struct connection *connection, const struct feed_item *item,
                      struct position accounted)
{
    struct position *sent = &connection->receivers->marks[connection->slot].sent;

    /* Only events that entered count here. The proxy counts those lost on the way to it. */
    uint64_t entered = accounted.ordinal - accounted.lost;
    uint64_t counted = sent->ordinal - sent->lost;
    uint64_t fresh = entered > counted ? entered - counted : 0;

    if (item && connection->is_main) {
        count_for_main(connection, item, fresh);
    }
    if (fresh > 0 || accounted.lost > sent->lost) {
        sent->stamp = clock_later(sent->stamp, accounted.stamp);
        sent->lost = accounted.lost > sent->lost ? accounted.lost : sent->lost;
        sent->ordinal = counted + fresh + sent->lost;
        save(connection);
    }
}

void connection_confirm_tally(struct connection *connection, struct position position,
                              uint64_t tally)
{
    connection->confirmed = position;
    connection->tally = tally;

    const struct connection *last = furthest_behind(connection->receivers, connection->slot);
    connection->receivers->marks[connection->slot].saved = last->confirmed;
    connection->receivers->marks[connection->slot].tally = last->tally;
    save(connection);
}

void connection_confirm(struct connection *connection, struct position position)
{
    connection_confirm_tally(connection, position, 0);
}

uint64_t connection_tally(const struct connection *connection)
{
    return connection->tally;
}
