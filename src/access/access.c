#include "access/access.h"

#include "base/clock.h"
#include "base/program.h"
#include "base/text.h"
#include "base/textfile.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    PEM_MOST_BYTES = 4 * 1024 * 1024
};

struct access {
    struct access_options options;
    struct passwords *passwords;

    /** Of the texts last tried, or of why they could not be read. */
    uint64_t pem_digest, users_digest;

    pthread_mutex_t listeners_lock; /**< Taken before any server's lock. */
    struct access_listener *listeners;

    pthread_mutex_t lock; /**< Guards the rest. Taken after any server's lock. */
    struct certificates *certificates;
    struct users users;
    _Atomic uint64_t generation; /**< Of the users. */
    struct throttle log;
    uint64_t unlogged;
};

/** What reading some files came to. */
struct reading {
    struct buffer texts[PEM_PARTS];
    int status;
    uint64_t digest;
};

static void read_files(const struct access *access, const char *const *paths, size_t count,
                       size_t most_bytes, struct reading *reading)
{
    for (size_t i = 0; reading->status == 0 && i < count; i++) {
        if (*paths[i]) {
            reading->status = text_file_read(paths[i], most_bytes, &reading->texts[i]);
            const char *seen =
                reading->status == 0 ? buffer_text(&reading->texts[i]) : yev_last_error();
            reading->digest = reading->digest * 3 + passwords_scatter(access->passwords, seen);
        }
    }
}

static void reading_free(struct reading *reading)
{
    for (size_t i = 0; i < PEM_PARTS; i++) {
        if (reading->texts[i].data) {
            explicit_bzero(reading->texts[i].data, reading->texts[i].length);
        }
        buffer_free(&reading->texts[i]);
    }
}

static int take_certificates(struct access *access, struct reading *reading)
{
    const char *const *paths = access->options.pem;
    const char *const texts[PEM_PARTS] = {
        buffer_text(&reading->texts[PEM_CERTIFICATE]), buffer_text(&reading->texts[PEM_KEY]),
        *paths[PEM_CA] ? buffer_text(&reading->texts[PEM_CA]) : NULL};
    struct certificates *certificates;

    int status = certificates_open(texts, paths, &certificates);
    if (status != 0) {
        return status;
    }
    if (certificates->expires_ns < clock_wall_ns()) {
        program_say("the certificate in %s has expired, so clients will refuse it",
                    paths[PEM_CERTIFICATE]);
    }
    pthread_mutex_lock(&access->lock);
    struct certificates *old = access->certificates;
    access->certificates = certificates;
    pthread_mutex_unlock(&access->lock);
    certificates_release(old);
    return 0;
}

static int take_users(struct access *access, struct reading *reading)
{
    struct users users = {0};

    int status = users_parse(&users, buffer_text(&reading->texts[0]), access->options.users);
    if (status == 0) {
        pthread_mutex_lock(&access->lock);
        struct users old = access->users;
        access->users = users;
        access->generation++;
        pthread_mutex_unlock(&access->lock);
        users = old;
    }
    users_free(&users);
    return status;
}

enum {
    UNCHANGED = 1
};

/** Contents are compared, since a file's times and size miss a change that follows another. */
static int load(struct access *access, bool is_users)
{
    const char *const *paths = is_users ? &access->options.users : access->options.pem;
    uint64_t *digest = is_users ? &access->users_digest : &access->pem_digest;
    struct reading reading = {0};

    read_files(access, paths, is_users ? 1 : PEM_PARTS,
               is_users ? USERS_MOST_BYTES : PEM_MOST_BYTES, &reading);
    int status = reading.digest == *digest ? UNCHANGED : reading.status;
    if (status == 0) {
        status = (is_users ? take_users : take_certificates)(access, &reading);
    }
    *digest = reading.digest;
    reading_free(&reading);
    return status;
}

static void report_load(int status, const char *what)
{
    if (status == 0) {
        program_say("reloaded the %s", what);
    } else if (status != UNCHANGED) {
        program_say("the %s stay as they were: %s", what, yev_last_error());
    }
}

void access_refresh(struct access *access)
{
    report_load(load(access, false), "certificates");
    report_load(load(access, true), "users");
}

static void notify_listeners(void *context)
{
    struct access *access = context;

    pthread_mutex_lock(&access->listeners_lock);
    for (struct access_listener *each = access->listeners; each; each = each->next) {
        each->notify(each->context);
    }
    pthread_mutex_unlock(&access->listeners_lock);
}

int access_open(const struct access_options *options, struct access **out)
{
    struct access *access = malloc(sizeof *access);
    if (!access) {
        return fail_memory();
    }
    *access = (struct access){*options, .listeners_lock = PTHREAD_MUTEX_INITIALIZER,
                              .lock = PTHREAD_MUTEX_INITIALIZER, .log = {SECOND_NS, 20}};

    int status = *options->users || *options->pem[PEM_CERTIFICATE]
                     ? passwords_open(notify_listeners, access, &access->passwords)
                     : 0;
    status = status < 0 ? status : load(access, false);
    status = status < 0 ? status : load(access, true);
    if (status < 0) {
        access_close(access);
        return status;
    }
    *out = access;
    return 0;
}

void access_close(struct access *access)
{
    if (access) {
        passwords_close(access->passwords);
        certificates_release(access->certificates);
        users_free(&access->users);
        free(access);
    }
}

struct certificates *access_certificates(struct access *access)
{
    pthread_mutex_lock(&access->lock);
    struct certificates *certificates = certificates_hold(access->certificates);
    pthread_mutex_unlock(&access->lock);
    return certificates;
}

bool access_authenticates(const struct access *access)
{
    return *access->options.users || *access->options.pem[PEM_CA];
}

void access_listen(struct access *access, struct access_listener *listener)
{
    pthread_mutex_lock(&access->listeners_lock);
    listener->next = access->listeners;
    access->listeners = listener;
    pthread_mutex_unlock(&access->listeners_lock);
}

void access_unlisten(struct access *access, struct access_listener *listener)
{
    pthread_mutex_lock(&access->listeners_lock);
    for (struct access_listener **link = &access->listeners; *link; link = &(*link)->next) {
        if (*link == listener) {
            *link = listener->next;
            break;
        }
    }
    pthread_mutex_unlock(&access->listeners_lock);
}

/** A name that is no user's may be a password in the wrong field, so @p who is never such. */
static void log_refusal(struct access *access, const struct claim *claim, const char *who)
{
    char more[64] = "";

    if (!throttle_allows(&access->log, clock_monotonic_ns())) {
        access->unlogged++;
        return;
    }
    if (access->unlogged > 0) {
        snprintf(more, sizeof more, " (and %" PRIu64 " other refusals)", access->unlogged);
    }
    access->unlogged = 0;
    program_say("refused %s at %s: %s%s", who, peer_name(&claim->peer).text, yev_last_error(),
                more);
}

/** The account whose hash a name that has none is checked against. The same one each time. */
static const struct account *find_decoy(const struct access *access, const char *name)
{
    const struct users *users = &access->users;
    uint64_t start = passwords_scatter(access->passwords, name);

    for (size_t i = 0; i < users->count; i++) {
        const struct account *account = &users->accounts[(start % users->count + i) % users->count];
        if (!account_is_subject(account)) {
            return account;
        }
    }
    return NULL;
}

/** One host has all of a /64 to choose from, so IPv6 failures are counted by that. */
static struct peer_name network_of(struct peer peer)
{
    if (!IN6_IS_ADDR_V4MAPPED(&peer.address)) {
        memset(peer.address.s6_addr + 8, 0, 8);
    }
    return peer_name(&peer);
}

static enum verdict check_password(struct access *access, const struct claim *claim,
                                   const struct account **user)
{
    const struct account *decoy = find_decoy(access, claim->user);
    const struct account *account = users_find(&access->users, claim->user);
    struct peer_name network = network_of(claim->peer);
    enum verdict verdict = VERDICT_REFUSED;

    *user = account && !account_is_subject(account) ? account : NULL;
    if (decoy && claim->password && strlen(claim->password) <= PASSWORD_MOST_BYTES) {
        struct attempt attempt = {network.text, claim->user, claim->password,
                                  (*user ? *user : decoy)->hash, !*user};
        verdict = passwords_check(access->passwords, &attempt, clock_monotonic_ns());
    }
    if (verdict == VERDICT_REFUSED) {
        error_set("the user name or the password is wrong");
    } else if (verdict == VERDICT_THROTTLED) {
        error_set("too many attempts have come from this address; try again in a second");
    }
    return verdict;
}

/** Give @p pass the identity that it has as @p user, or as its subject if that is NULL. */
static bool grant(const struct access *access, const struct account *user, struct pass *pass)
{
    const struct account *subject = users_find(&access->users, pass->subject);

    pass->generation = access->generation;
    if (user || subject) {
        pass->identity = (user ? user : subject)->identity;
        memcpy(pass->hash, (user ? user : subject)->hash, sizeof pass->hash);
    }
    if (user && subject) {
        rights_narrow(&pass->identity.rights, &subject->identity.rights);
    }
    return user || subject;
}

static enum verdict admit_by_file(struct access *access, const struct claim *claim,
                                  struct pass *pass)
{
    const struct account *user = NULL;
    enum verdict verdict = VERDICT_ADMITTED;

    if (claim->user) {
        verdict = check_password(access, claim, &user);
    }
    if (verdict == VERDICT_ADMITTED && !grant(access, user, pass)) {
        verdict = fail(VERDICT_REFUSED, "a user name and a password are needed%s",
                       pass->subject[0] ? ", since the certificate's subject is not listed" : "");
    }
    /* A browser's first request has no password, which is nothing to report. */
    if (verdict > VERDICT_PENDING && (claim->user || pass->subject[0])) {
        log_refusal(access, claim,
                    user          ? user->identity.name
                    : claim->user ? "an unknown user"
                                  : pass->subject);
    }
    return verdict;
}

enum verdict access_admit(struct access *access, const struct claim *claim, struct pass *pass)
{
    struct account holder = {0};
    enum verdict verdict = VERDICT_ADMITTED;

    int status = !*access->options.pem[PEM_CA] ? 0
                 : claim->certificate
                     ? certificate_identify(claim->certificate, claim->certificate_bytes, &holder)
                     : fail(YEV_EINVAL, "a client certificate is needed");
    *pass = (struct pass){holder.identity};
    memcpy(pass->subject, holder.identity.name, sizeof pass->subject);

    pthread_mutex_lock(&access->lock);
    if (status != 0) {
        verdict = VERDICT_REFUSED;
        log_refusal(access, claim, "a client");
    } else if (*access->options.users) {
        verdict = admit_by_file(access, claim, pass);
    }
    pthread_mutex_unlock(&access->lock);
    return verdict;
}

bool access_upholds(struct access *access, struct pass *pass)
{
    if (pass->generation == access->generation) {
        return true;
    }
    struct pass fresh = *pass;

    pthread_mutex_lock(&access->lock);
    const struct account *user =
        pass->hash[0] ? users_find(&access->users, pass->identity.name) : NULL;
    bool is_upheld = grant(access, user, &fresh) && text_equal(fresh.hash, pass->hash) &&
                     memcmp(&fresh.identity, &pass->identity, sizeof fresh.identity) == 0;
    pthread_mutex_unlock(&access->lock);

    if (is_upheld) {
        pass->generation = fresh.generation;
    } else {
        error_set("the account of %s has been changed or removed", pass->identity.name);
    }
    return is_upheld;
}
