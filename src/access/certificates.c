#include "access/certificates.h"

#include "base/clock.h"
#include "base/text.h"

#include <gnutls/x509.h>
#include <stdlib.h>

static gnutls_datum_t datum_of(const char *text)
{
    return (gnutls_datum_t){(unsigned char *)text, (unsigned)strlen(text)};
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (const char *at = text; (at = strstr(at, part)); at++) {
        count++;
    }
    return count;
}

/** A library would take the blocks that are whole, from a file that is still being written. */
static int check_blocks(const char *text, enum pem_part part, const char *path)
{
    bool is_key = part == PEM_KEY;

    if (!strstr(text, is_key ? "PRIVATE KEY-----" : "-----BEGIN CERTIFICATE-----")) {
        return fail(YEV_EINVAL, "%s holds no %s in PEM form", path,
                    is_key ? "private key" : "certificate");
    }
    if (count_of(text, "-----BEGIN ") != count_of(text, "-----END ")) {
        return fail(YEV_EINVAL, "%s is cut short", path);
    }
    if (is_key && (strstr(text, "BEGIN ENCRYPTED") || strstr(text, "4,ENCRYPTED"))) {
        return fail(YEV_EINVAL, "%s has a passphrase; `openssl pkey` writes it without", path);
    }
    return 0;
}

/** OpenSSL, which gRPC gives the texts to, takes no lone CR for the end of a line. */
static char *copy_with_line_feeds(const char *text)
{
    char *copy = strdup(text);

    for (char *at = copy; at && (at = strchr(at, '\r')); at++) {
        *at = at[1] == '\n' ? '\r' : '\n';
    }
    return copy;
}

static int load_pair(struct certificates *certificates, const char *const paths[PEM_PARTS])
{
    gnutls_datum_t chain = datum_of(certificates->pem[PEM_CERTIFICATE]);
    gnutls_datum_t key = datum_of(certificates->pem[PEM_KEY]);
    gnutls_x509_crt_t *list;
    unsigned count;

    int result = gnutls_certificate_set_x509_key_mem(certificates->credentials, &chain, &key,
                                                     GNUTLS_X509_FMT_PEM);
    if (result == GNUTLS_E_CERTIFICATE_KEY_MISMATCH) {
        return fail(YEV_EINVAL, "%s is not the key of the certificate in %s", paths[PEM_KEY],
                    paths[PEM_CERTIFICATE]);
    }
    if (result >= 0) {
        result = gnutls_certificate_get_x509_crt(certificates->credentials, 0, &list, &count);
    }
    if (result < 0) {
        return fail(YEV_EINVAL, "cannot use %s with %s: %s", paths[PEM_CERTIFICATE], paths[PEM_KEY],
                    gnutls_strerror(result));
    }
    time_t expires = gnutls_x509_crt_get_expiration_time(list[0]);
    certificates->expires_ns = expires < NEVER / SECOND_NS ? expires * SECOND_NS : NEVER;
    for (unsigned i = 0; i < count; i++) {
        gnutls_x509_crt_deinit(list[i]);
    }
    gnutls_free((void *)list);
    return 0;
}

static int load_ca(struct certificates *certificates, const char *path)
{
    gnutls_datum_t ca = datum_of(certificates->pem[PEM_CA]);
    int count =
        gnutls_certificate_set_x509_trust_mem(certificates->credentials, &ca, GNUTLS_X509_FMT_PEM);

    return count > 0 ? 0
                     : fail(YEV_EINVAL, "cannot use %s: %s", path,
                            gnutls_strerror(count < 0 ? count : GNUTLS_E_NO_CERTIFICATE_FOUND));
}

int certificates_open(const char *const texts[PEM_PARTS], const char *const paths[PEM_PARTS],
                      struct certificates **out)
{
    struct certificates *certificates = calloc(1, sizeof *certificates);
    if (!certificates) {
        return fail_memory();
    }
    certificates->holders = 1;

    int status = gnutls_certificate_allocate_credentials(&certificates->credentials) == 0
                     ? 0
                     : fail_memory();
    for (enum pem_part part = 0; status == 0 && part < PEM_PARTS; part++) {
        if (part != PEM_CA || texts[part]) {
            certificates->pem[part] = copy_with_line_feeds(texts[part]);
            status = certificates->pem[part] ? check_blocks(texts[part], part, paths[part])
                                             : fail_memory();
        }
    }
    if (status == 0) {
        status = load_pair(certificates, paths);
    }
    if (status == 0 && texts[PEM_CA]) {
        status = load_ca(certificates, paths[PEM_CA]);
    }
    if (status != 0) {
        certificates_release(certificates);
        return status;
    }
    *out = certificates;
    return 0;
}

struct certificates *certificates_hold(struct certificates *certificates)
{
    if (certificates) {
        certificates->holders++;
    }
    return certificates;
}

void certificates_release(struct certificates *certificates)
{
    if (!certificates || --certificates->holders > 0) {
        return;
    }
    if (certificates->credentials) {
        gnutls_certificate_free_credentials(certificates->credentials);
    }
    for (enum pem_part part = 0; part < PEM_PARTS; part++) {
        if (certificates->pem[part]) {
            explicit_bzero(certificates->pem[part], strlen(certificates->pem[part]));
        }
        free(certificates->pem[part]);
    }
    free(certificates);
}

/** @return The name's length, or 0 if it has none that fits. */
static size_t read_name(gnutls_x509_crt_t certificate, char *out, size_t size)
{
    size_t length = size;
    int result =
        gnutls_x509_crt_get_dn_by_oid(certificate, GNUTLS_OID_X520_COMMON_NAME, 0, 0, out, &length);
    if (result != GNUTLS_E_REQUESTED_DATA_NOT_AVAILABLE) {
        return result == 0 ? length : 0;
    }
    for (unsigned i = 0;; i++) {
        length = size;
        result = gnutls_x509_crt_get_subject_alt_name(certificate, i, out, &length, NULL);
        if (result == GNUTLS_SAN_DNSNAME || result == GNUTLS_SAN_URI ||
            result == GNUTLS_SAN_RFC822NAME) {
            return length;
        }
        if (result < 0) {
            return 0;
        }
    }
}

int certificate_identify(const void *bytes, size_t length, struct account *account)
{
    gnutls_datum_t datum = {(unsigned char *)bytes, (unsigned)length};
    gnutls_x509_crt_t certificate;
    char name[256] = "";
    size_t name_length = 0;

    if (gnutls_x509_crt_init(&certificate) != 0) {
        return fail_memory();
    }
    bool is_pem = length > 0 && datum.data[0] == '-';
    if (gnutls_x509_crt_import(certificate, &datum,
                               is_pem ? GNUTLS_X509_FMT_PEM : GNUTLS_X509_FMT_DER) == 0) {
        name_length = read_name(certificate, name, sizeof name - 1);
    }
    gnutls_x509_crt_deinit(certificate);

    /* A name with a NUL in it must not pass for its start. */
    return name_length > 0 && name_length == strlen(name)
               ? account_for_subject(account, name)
               : fail(YEV_EINVAL, "the certificate has no common name");
}
