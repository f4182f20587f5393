#include "access/passwords.h"

#include "base/clock.h"
#include "base/thread.h"

#include <gnutls/crypto.h>
#include <stdlib.h>

#define REMEMBER_NS (60 * SECOND_NS)

enum {
    MEMOS = 1024,
    THROTTLES = 4096, /**< Addresses that fall on the same one share it. */
    DIGEST_BYTES = 32,
};

struct memo {
    uint8_t digest[DIGEST_BYTES]; /**< Of the whole attempt. */
    uint64_t address, user;
    enum verdict verdict;
    int64_t asked_ns;
    int64_t until_ns; /**< 0 if the memo is unused, and NEVER while it is pending. */

    /* While it is pending. */
    char *password, *hash;
    bool is_decoy;
};

struct passwords {
    uint8_t key[DIGEST_BYTES];
    void (*report)(void *context);
    void *context;
    struct thread thread;

    pthread_mutex_t lock; /**< Guards the rest. */
    pthread_cond_t asked;
    bool stopping;
    struct memo memos[MEMOS];
    int64_t busy_until_ns[THROTTLES];
};

static bool make_digest(const struct passwords *passwords, const char *const *texts, size_t count,
                        uint8_t out[DIGEST_BYTES])
{
    gnutls_hmac_hd_t hmac;

    if (gnutls_hmac_init(&hmac, GNUTLS_MAC_SHA256, passwords->key, sizeof passwords->key) != 0) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        gnutls_hmac(hmac, texts[i], strlen(texts[i]) + 1);
    }
    gnutls_hmac_deinit(hmac, out);
    return true;
}

uint64_t passwords_scatter(const struct passwords *passwords, const char *text)
{
    uint8_t digest[DIGEST_BYTES] = {0};
    uint64_t number;

    make_digest(passwords, &text, 1, digest);
    memcpy(&number, digest, sizeof number);
    return number;
}

/** Whether @p address may fail once more. With @p fails, it does. */
static bool may_fail(struct passwords *passwords, uint64_t address, int64_t now_ns, bool fails)
{
    int64_t *busy_until_ns = &passwords->busy_until_ns[address % THROTTLES];
    struct throttle throttle = {SECOND_NS, PASSWORDS_FAILURE_BURST, *busy_until_ns};
    bool is_allowed = throttle_allows(&throttle, now_ns);

    if (fails) {
        *busy_until_ns = throttle.busy_until_ns;
    }
    return is_allowed;
}

static void drop_secrets(struct memo *memo)
{
    if (memo->password) {
        explicit_bzero(memo->password, strlen(memo->password));
    }
    free(memo->password);
    free(memo->hash);
    memo->password = memo->hash = NULL;
}

static struct memo *longest_waiting(struct passwords *passwords)
{
    struct memo *found = NULL;

    for (struct memo *memo = passwords->memos; memo < passwords->memos + MEMOS; memo++) {
        if (memo->until_ns == NEVER && (!found || memo->asked_ns < found->asked_ns)) {
            found = memo;
        }
    }
    return found;
}

/** Nobody else changes a pending memo, so the lock is let go for the hash. */
static void decide(struct passwords *passwords, struct memo *memo)
{
    if (may_fail(passwords, memo->address, memo->asked_ns, false)) {
        pthread_mutex_unlock(&passwords->lock);
        bool is_right = hash_matches(memo->hash, memo->password) && !memo->is_decoy;
        pthread_mutex_lock(&passwords->lock);

        may_fail(passwords, memo->address, memo->asked_ns, !is_right);
        memo->verdict = is_right ? VERDICT_ADMITTED : VERDICT_REFUSED;
        memo->until_ns = memo->asked_ns + REMEMBER_NS;
    } else {
        memo->until_ns = 0;
    }
    drop_secrets(memo);
}

static void *run(void *argument)
{
    struct passwords *passwords = argument;

    pthread_mutex_lock(&passwords->lock);
    while (!passwords->stopping) {
        struct memo *memo = longest_waiting(passwords);
        if (!memo) {
            pthread_cond_wait(&passwords->asked, &passwords->lock);
            continue;
        }
        decide(passwords, memo);
        pthread_mutex_unlock(&passwords->lock);
        passwords->report(passwords->context);
        pthread_mutex_lock(&passwords->lock);
    }
    pthread_mutex_unlock(&passwords->lock);
    return NULL;
}

/** A verdict that is remembered would let guesses at it go on unchecked, so one guess ends it. */
static void forget_success(struct passwords *passwords, const struct memo *wanted)
{
    for (struct memo *memo = passwords->memos; memo < passwords->memos + MEMOS; memo++) {
        if (memo->verdict == VERDICT_ADMITTED && memo->address == wanted->address &&
            memo->user == wanted->user) {
            memo->until_ns = 0;
        }
    }
}

static enum verdict look_up(struct passwords *passwords, const struct attempt *attempt,
                            const struct memo *wanted)
{
    struct memo *spare = passwords->memos;
    size_t waiting = 0;

    for (struct memo *memo = passwords->memos; memo < passwords->memos + MEMOS; memo++) {
        if (memo->until_ns > wanted->asked_ns &&
            memcmp(memo->digest, wanted->digest, DIGEST_BYTES) == 0) {
            return memo->verdict;
        }
        waiting += memo->until_ns == NEVER && memo->address == wanted->address;
        spare = memo->until_ns < spare->until_ns ? memo : spare;
    }
    if (waiting >= PASSWORDS_WAITING_MOST || spare->until_ns == NEVER ||
        !may_fail(passwords, wanted->address, wanted->asked_ns, false)) {
        forget_success(passwords, wanted);
        return VERDICT_THROTTLED;
    }
    *spare = *wanted;
    spare->password = strdup(attempt->password);
    spare->hash = strdup(attempt->hash);
    if (!spare->password || !spare->hash) {
        drop_secrets(spare);
        spare->until_ns = 0;
        return VERDICT_THROTTLED;
    }
    pthread_cond_signal(&passwords->asked);
    return VERDICT_PENDING;
}

enum verdict passwords_check(struct passwords *passwords, const struct attempt *attempt,
                             int64_t now_ns)
{
    const char *const texts[] = {attempt->address, attempt->user, attempt->password, attempt->hash,
                                 attempt->is_decoy ? "decoy" : "real"};
    struct memo wanted = {
        .address = passwords_scatter(passwords, attempt->address),
        .user = passwords_scatter(passwords, attempt->user),
        .verdict = VERDICT_PENDING,
        .asked_ns = now_ns,
        .until_ns = NEVER,
        .is_decoy = attempt->is_decoy,
    };
    if (!make_digest(passwords, texts, COUNT_OF(texts), wanted.digest)) {
        return VERDICT_THROTTLED;
    }
    pthread_mutex_lock(&passwords->lock);
    enum verdict verdict = look_up(passwords, attempt, &wanted);
    pthread_mutex_unlock(&passwords->lock);
    return verdict;
}

int passwords_open(void (*report)(void *context), void *context, struct passwords **out)
{
    struct passwords *passwords = calloc(1, sizeof *passwords);
    if (!passwords) {
        return fail_memory();
    }
    passwords->report = report;
    passwords->context = context;
    pthread_mutex_init(&passwords->lock, NULL);
    pthread_cond_init(&passwords->asked, NULL);

    int status = gnutls_rnd(GNUTLS_RND_KEY, passwords->key, sizeof passwords->key) == 0
                     ? thread_start(&passwords->thread, "passwords", run, passwords)
                     : fail(YEV_EIO, "cannot get random bytes");
    if (status != 0) {
        passwords_close(passwords);
        return status;
    }
    *out = passwords;
    return 0;
}

void passwords_close(struct passwords *passwords)
{
    if (!passwords) {
        return;
    }
    thread_stop(&passwords->thread, &passwords->lock, &passwords->asked, &passwords->stopping);

    for (size_t i = 0; i < MEMOS; i++) {
        drop_secrets(&passwords->memos[i]);
    }
    pthread_cond_destroy(&passwords->asked);
    pthread_mutex_destroy(&passwords->lock);
    free(passwords);
}
