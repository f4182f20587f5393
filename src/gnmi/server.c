#include "gnmi/server.h"

#include "base/pulse.h"
#include "base/thread.h"
#include "gnmi/session.h"
#include "stream/fetcher.h"

#include <semaphore.h>
#include <stdlib.h>

#define TICK_INTERVAL_NS SECOND_NS

struct seat {
    struct seat *next, **link;
    struct session *session;
    struct rpc_call *call;
};

struct server {
    struct rpc *rpc;
    int port;
    struct thread caller, watcher;
    sem_t hungry; /**< Posted when `wants_entries` turns true. */
    pthread_mutex_t turnstile;
    struct rpc_guard guard;
    struct certificates *certificates; /**< Those that gRPC last took. */
    struct access_listener listener;

    pthread_mutex_t lock; /**< Guards the rest, and every session. */
    struct service service;
    struct catalog *catalog;
    struct seat *seats;
    int64_t due_ns; /**< No session needs the time to be looked at before this. */
    int64_t tick_at_ns;
    bool wants_entries; /**< Some session may. */
    bool stopping;
};

/**
 * A busy thread lets go of the lock too briefly for a sleeping one to get it. So whoever waits
 * holds the turnstile, and goes next.
 */
static void take_lock(struct server *server)
{
    pthread_mutex_lock(&server->turnstile);
    pthread_mutex_lock(&server->lock);
    pthread_mutex_unlock(&server->turnstile);
}

/** Call it with the lock, which it gives up meanwhile. */
static void await_hunger(struct server *server, int64_t deadline_ns)
{
    struct timespec deadline = clock_timespec(deadline_ns);

    pthread_mutex_unlock(&server->lock);
    if (deadline_ns == NEVER) {
        sem_wait(&server->hungry);
    } else {
        sem_clockwait(&server->hungry, CLOCK_MONOTONIC, &deadline);
    }
    take_lock(server);
}

/** Take note of what a session that has just run needs. */
static void note_needs(struct server *server, struct seat *seat, bool is_caller)
{
    struct session_needs needs = session_needs(seat->session);

    if (needs.entries && !server->wants_entries) {
        server->wants_entries = true;
        sem_post(&server->hungry);
    }
    if (needs.time_ns < server->due_ns) {
        server->due_ns = needs.time_ns;
        if (!is_caller) {
            rpc_nudge(seat->call); /* The thread that keeps the time may be asleep until later. */
        }
    }
}

static void add_seat(struct server *server, const struct rpc_event *event)
{
    struct seat *seat = malloc(sizeof *seat);
    struct session *session =
        seat ? session_open(&server->service, event->call, event->text) : NULL;
    if (!session) {
        rpc_finish(event->call, RPC_RESOURCE_EXHAUSTED,
                   "out of memory"); /* Unless it was refused. */
        free(seat);
        return;
    }
    *seat = (struct seat){server->seats, &server->seats, session, event->call};
    if (seat->next) {
        seat->next->link = &seat->next;
    }
    server->seats = seat;
    rpc_set_owner(event->call, seat);
    note_needs(server, seat, true);
}

static void remove_seat(struct seat *seat)
{
    *seat->link = seat->next;
    if (seat->next) {
        seat->next->link = seat->link;
    }
    session_close(seat->session);
    free(seat);
}

static void take_event(struct server *server, const struct rpc_event *event)
{
    struct seat *seat = event->owner;

    if (event->kind == RPC_OPENED) {
        add_seat(server, event);
    } else if (seat && event->kind == RPC_CLOSED) {
        remove_seat(seat);
    } else if (seat && event->kind != RPC_NOTHING) {
        session_take(seat->session, event);
        note_needs(server, seat, true);
    }
}

static void keep_time(struct server *server, int64_t now_ns)
{
    if (now_ns >= server->tick_at_ns) {
        receivers_tick(server->service.receivers);
        door_patrol(server->service.door, now_ns);
        ledger_add(server->service.stream.ledger, TALLY_UNSERVED,
                   door_take_unserved(server->service.door));
        for (struct seat *seat = server->seats; seat; seat = seat->next) {
            session_recheck(seat->session);
        }
        server->tick_at_ns = now_ns + TICK_INTERVAL_NS;
    }
    server->due_ns = pulse_beat(now_ns, server->tick_at_ns);
    for (struct seat *seat = server->seats; seat; seat = seat->next) {
        if (session_needs(seat->session).time_ns <= now_ns) {
            session_run(seat->session);
        }
        note_needs(server, seat, true);
    }
}

static void *take_calls(void *argument)
{
    struct server *server = argument;
    struct rpc_event event = {RPC_NOTHING};

    for (int64_t due_ns = 0; event.kind != RPC_DRAINED;) {
        struct rpc_ticket ticket = rpc_wait(server->rpc, due_ns);
        int64_t now_ns = clock_monotonic_ns();

        take_lock(server);
        event = rpc_take(server->rpc, ticket);
        take_event(server, &event);
        if (now_ns >= server->due_ns) {
            keep_time(server, now_ns);
        }
        due_ns = server->due_ns;
        pthread_mutex_unlock(&server->lock);
    }
    return NULL;
}

/** While every subscriber is behind or there is none, the ring's moves wake no thread here. */
static void *watch_ring(void *argument)
{
    struct server *server = argument;
    const struct ring *ring = server->service.stream.ring;

    take_lock(server);
    while (!server->stopping) {
        int64_t wake_ns = pulse_beat(clock_monotonic_ns(), NEVER);
        if (!server->wants_entries) {
            await_hunger(server, wake_ns);
            continue;
        }
        /* The bell first. A session that finds nothing from here on waits for a later commit. */
        uint32_t bell = ring_bell(ring);
        bool is_wanted = false;
        for (struct seat *seat = server->seats; seat; seat = seat->next) {
            if (session_needs(seat->session).entries) {
                is_wanted = true;
                session_run(seat->session);
                note_needs(server, seat, false);
            }
        }
        server->wants_entries = is_wanted;
        if (is_wanted) {
            pthread_mutex_unlock(&server->lock);
            ring_wait(ring, bell, wake_ns);
            take_lock(server);
        }
    }
    pthread_mutex_unlock(&server->lock);
    return NULL;
}

static void on_fetched(void *context)
{
    struct server *server = context;

    take_lock(server);
    for (struct seat *seat = server->seats; seat; seat = seat->next) {
        if (session_needs(seat->session).fetch) {
            session_run(seat->session);
            note_needs(server, seat, false);
        }
    }
    pthread_mutex_unlock(&server->lock);
}

static void on_accepted(void *context, int fd)
{
    struct server *server = context;
    door_enter(server->service.door, fd);
}

static bool renew_certificates(void *context, struct rpc_tls *tls)
{
    struct server *server = context;
    struct certificates *now = access_certificates(server->service.access);
    bool is_new = now != server->certificates;

    certificates_release(server->certificates);
    server->certificates = now;
    *tls = (struct rpc_tls){now->pem[PEM_CA], now->pem[PEM_CERTIFICATE], now->pem[PEM_KEY]};
    return is_new;
}

static int listen_at(struct server *server, const struct server_options *options)
{
    struct certificates *certificates = access_certificates(options->access);

    server->guard = (struct rpc_guard){
        .context = server,
        .accepted = on_accepted,
        .renew = certificates ? renew_certificates : NULL,
        .needs_certificate = certificates && certificates->pem[PEM_CA],
        .handshake_ms = (int)(options->handshake_ns / MILLISECOND_NS),
        /* Well above the limit on calls, so that one too many is told why instead of waiting. */
        .most_streams = 4 * (int)(options->most_subscriptions + SERVICE_SPARE_CALLS),
    };
    certificates_release(certificates);

    int status = door_open("gNMI", options->most_connections, &server->service.door);
    if (status == 0) {
        status = rpc_listen_guarded(options->address, &server->guard, &server->rpc, &server->port);
    }
    if (status == YEV_EIO && server->guard.renew) {
        error_set("%s, or OpenSSL refuses the certificate as too weak", yev_last_error());
    }
    return status;
}

int server_open(const struct server_options *options, struct catalog *catalog, struct server **out)
{
    struct server *server = calloc(1, sizeof *server);
    if (!server) {
        catalog_close(catalog);
        return fail_memory();
    }
    struct service *service = &server->service;
    *service = (struct service){options->stream,
                                .catalog = catalog,
                                .access = options->access,
                                .resend_window_ns = options->resend_window_ns,
                                .handshake_ns = options->handshake_ns,
                                .most_subscriptions = options->most_subscriptions};
    server->catalog = catalog;
    pthread_mutex_init(&server->lock, NULL);
    pthread_mutex_init(&server->turnstile, NULL);
    sem_init(&server->hungry, 0, 0);

    server->listener = (struct access_listener){on_fetched, server};
    access_listen(service->access, &server->listener);

    int status = listen_at(server, options);
    if (status == 0) {
        status = fetcher_open(options->state_dir, service->stream.ledger, on_fetched, server,
                              &service->stream.fetcher);
    }
    if (status == 0) {
        status = receivers_open(&service->stream, options->most_receivers, &service->receivers);
    }
    if (status == 0 && !(service->memo = memo_open())) {
        status = fail_memory();
    }
    if (status == 0) {
        status = thread_start(&server->watcher, "gnmi-ring", watch_ring, server);
    }
    if (status == 0) {
        status = thread_start(&server->caller, "gnmi", take_calls, server);
    }
    if (status != 0) {
        server_close(server);
        return status;
    }
    *out = server;
    return 0;
}

void server_close(struct server *server)
{
    if (!server) {
        return;
    }
    access_unlisten(server->service.access, &server->listener);
    take_lock(server);
    server->stopping = true;
    sem_post(&server->hungry);
    if (server->caller.started) {
        rpc_shut_down(server->rpc);
    }
    pthread_mutex_unlock(&server->lock);
    ring_wake(server->service.stream.ring);
    thread_join(&server->watcher);
    thread_join(&server->caller);

    fetcher_close(server->service.stream.fetcher);
    rpc_close(server->rpc);
    door_close(server->service.door);
    certificates_release(server->certificates);
    receivers_close(server->service.receivers);
    memo_close(server->service.memo);
    catalog_close(server->catalog);
    sem_destroy(&server->hungry);
    pthread_mutex_destroy(&server->turnstile);
    pthread_mutex_destroy(&server->lock);
    free(server);
}

int server_port(const struct server *server)
{
    return server->port;
}

void server_set_catalog(struct server *server, struct catalog *catalog)
{
    take_lock(server);
    catalog_close(server->catalog);
    server->service.catalog = server->catalog = catalog;
    pthread_mutex_unlock(&server->lock);
}
