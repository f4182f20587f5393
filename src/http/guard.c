#include "http/guard.h"

#include <gnutls/x509.h>
#include <pthread.h>
#include <stdlib.h>

struct guard {
    struct access *access;
    struct door *door;
    struct access_listener listener;

    pthread_mutex_t lock; /**< Guards the rest. */
    struct visit *waiting;
    bool stopping;
};

static void resume_waiting(void *context)
{
    struct guard *guard = context;

    pthread_mutex_lock(&guard->lock);
    while (guard->waiting) {
        struct visit *visit = guard->waiting;
        guard->waiting = visit->next_waiting;
        MHD_resume_connection(visit->connection);
    }
    pthread_mutex_unlock(&guard->lock);
}

int guard_open(struct access *access, size_t most_connections, struct guard **out)
{
    struct guard *guard = malloc(sizeof *guard);
    if (!guard) {
        return fail_memory();
    }
    *guard = (struct guard){access, NULL, {resume_waiting, guard}, PTHREAD_MUTEX_INITIALIZER};

    int status = door_open("HTTP", most_connections, &guard->door);
    if (status != 0) {
        free(guard);
        return status;
    }
    access_listen(access, &guard->listener);
    *out = guard;
    return 0;
}

void guard_stop(struct guard *guard)
{
    if (guard) {
        access_unlisten(guard->access, &guard->listener);
        pthread_mutex_lock(&guard->lock);
        guard->stopping = true;
        pthread_mutex_unlock(&guard->lock);
        resume_waiting(guard);
    }
}

void guard_close(struct guard *guard)
{
    if (guard) {
        door_close(guard->door);
        free(guard);
    }
}

static gnutls_session_t session_of(struct MHD_Connection *connection)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
    return info ? info->tls_session : NULL;
}

static int socket_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

/** libmicrohttpd keeps the certificates that it began with, so each session gets the present. */
static void prepare_handshake(gnutls_session_t session, const struct certificates *certificates)
{
    static gnutls_typed_vdata_st purpose = {GNUTLS_DT_KEY_PURPOSE_OID,
                                            (unsigned char *)GNUTLS_KP_TLS_WWW_CLIENT};

    gnutls_credentials_set(session, GNUTLS_CRD_CERTIFICATE, certificates->credentials);
    if (certificates->pem[PEM_CA]) {
        gnutls_certificate_server_set_request(session, GNUTLS_CERT_REQUIRE);
        gnutls_session_set_verify_cert2(session, &purpose, 1, 0);
    }
}

void guard_follow_connection(void *context, struct MHD_Connection *connection, void **state,
                             enum MHD_ConnectionNotificationCode code)
{
    struct guard *guard = context;

    if (code != MHD_CONNECTION_NOTIFY_STARTED) {
        certificates_release(*state);
        return;
    }
    door_enter(guard->door, socket_of(connection));
    *state = access_certificates(guard->access);
    if (*state) {
        prepare_handshake(session_of(connection), *state);
    }
}

static enum verdict authenticate(struct guard *guard, struct visit *visit, struct peer peer)
{
    gnutls_session_t session = session_of(visit->connection);
    const gnutls_datum_t *chain = session ? gnutls_certificate_get_peers(session, NULL) : NULL;
    char *password = NULL;
    char *user = MHD_basic_auth_get_username_password(visit->connection, &password);
    struct claim claim = {peer, user && *user ? user : NULL, password, chain ? chain->data : NULL,
                          chain ? chain->size : 0};

    /* The lock keeps a report from coming between the question and the suspension. */
    pthread_mutex_lock(&guard->lock);
    enum verdict verdict = guard->stopping ? fail(VERDICT_THROTTLED, "yevd is stopping")
                                           : access_admit(guard->access, &claim, visit->pass);
    if (verdict == VERDICT_PENDING) {
        MHD_suspend_connection(visit->connection);
        visit->next_waiting = guard->waiting;
        guard->waiting = visit;
    }
    pthread_mutex_unlock(&guard->lock);
    MHD_free(user);
    MHD_free(password);
    return verdict;
}

enum verdict guard_admit(struct guard *guard, struct visit *visit)
{
    struct peer peer = peer_of(socket_of(visit->connection));
    enum verdict verdict = VERDICT_ADMITTED;

    if (access_authenticates(guard->access)) {
        visit->pass = visit->pass ? visit->pass : malloc(sizeof *visit->pass);
        verdict = visit->pass ? authenticate(guard, visit, peer)
                              : fail(VERDICT_THROTTLED, "out of memory");
    }
    if (verdict == VERDICT_ADMITTED) {
        visit->hold = door_hold(guard->door, &peer);
    }
    return verdict;
}

bool guard_upholds(struct guard *guard, struct visit *visit)
{
    return !visit->pass || access_upholds(guard->access, visit->pass);
}

void guard_see_off(struct guard *guard, struct visit *visit)
{
    door_release(guard->door, &visit->hold);
    free(visit->pass);
}
