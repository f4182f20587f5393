/**
 * @file
 * A server's certificate, its key and the CAs of its clients, checked as a whole. A set never
 * changes, so threads share it, and a connection keeps the one that it began with.
 */
#ifndef YEV_ACCESS_CERTIFICATES_H
#define YEV_ACCESS_CERTIFICATES_H

#include "access/users.h"

#include <gnutls/gnutls.h>
#include <stdatomic.h>

enum pem_part {
    PEM_CERTIFICATE,
    PEM_KEY,
    PEM_CA,
    PEM_PARTS
};

struct certificates {
    atomic_uint holders;
    char *pem[PEM_PARTS]; /**< The CA's is NULL if clients need no certificate. */
    gnutls_certificate_credentials_t credentials;
    int64_t expires_ns;
};

/**
 * @param paths  Where each text is from, for messages.
 * @retval YEV_EINVAL  A text is not whole, or the key is not the certificate's.
 */
int certificates_open(const char *const texts[PEM_PARTS], const char *const paths[PEM_PARTS],
                      struct certificates **out);

struct certificates *certificates_hold(struct certificates *certificates);
void certificates_release(struct certificates *certificates);

/**
 * Name @p account after a certificate in DER or PEM: by its common name or, if it has none, by the
 * first of its other names that is text.
 */
int certificate_identify(const void *bytes, size_t length, struct account *account);

#endif
