/**
 * @file
 * Who is let in, for gNMI and HTTP alike: the certificates and the users, as their files now stand.
 *
 * One thread calls access_refresh(). Any thread may make the other calls, and none of them waits
 * for a disk or for a hash.
 */
#ifndef YEV_ACCESS_ACCESS_H
#define YEV_ACCESS_ACCESS_H

#include "access/certificates.h"
#include "access/door.h"
#include "access/passwords.h"

/** Paths, each of which may be empty. They must outlive the access. */
struct access_options {
    const char *pem[PEM_PARTS];
    const char *users;
};

struct access;

int access_open(const struct access_options *options, struct access **out);
void access_close(struct access *access);

/** Take up the files that have changed. What cannot be used is logged once, and the old stays. */
void access_refresh(struct access *access);

/** The present set, to be released. NULL without TLS. */
struct certificates *access_certificates(struct access *access);

/** Whether clients have identities. If not, there is nothing to ask of the calls below. */
bool access_authenticates(const struct access *access);

/** What a client has shown. */
struct claim {
    struct peer peer;
    const char *user, *password; /**< NULL if it sent none. */
    const void *certificate;     /**< One that TLS has verified, in DER or PEM, or NULL. */
    size_t certificate_bytes;
};

/** An admission. */
struct pass {
    struct identity identity;
    char subject[IDENTITY_NAME_BYTES]; /**< Its certificate's identity, or empty. */
    char hash[HASH_BYTES];             /**< What its password matched, or empty. */
    uint64_t generation;
};

/** A refusal is logged, and yev_last_error() is then what to tell the client. */
enum verdict access_admit(struct access *access, const struct claim *claim, struct pass *pass);

/** False once its account is gone, or has another password or other rights. It then says so. */
bool access_upholds(struct access *access, struct pass *pass);

/** Told, on the checking thread, whenever a claim that was pending may have its verdict. */
struct access_listener {
    void (*notify)(void *context);
    void *context;
    struct access_listener *next;
};

void access_listen(struct access *access, struct access_listener *listener);

/** It is not called after this, for which no lock that it takes may be held. */
void access_unlisten(struct access *access, struct access_listener *listener);

#endif
