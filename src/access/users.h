/**
 * @file
 * The users file: who may connect, by password or by certificate, and with which rights.
 * docs/security.md shows its format.
 */
#ifndef YEV_ACCESS_USERS_H
#define YEV_ACCESS_USERS_H

#include "access/identity.h"

enum {
    USERS_VERSION = 1,
    USERS_MOST = 4096,
    USERS_MOST_BYTES = 16 * 1024 * 1024,
    USER_NAME_MOST_BYTES = 64,
    PASSWORD_MOST_BYTES = 256,
    HASH_BYTES = 384,
};

struct account {
    struct identity identity;
    char hash[HASH_BYTES]; /**< As crypt(3) makes it. Empty for a certificate's account. */
};

/** Make it a user's, with no limit and no hash. @retval YEV_EINVAL That is no name for one. */
int account_for_user(struct account *account, const char *name);

/** The same for the holder of a certificate with this common name. */
int account_for_subject(struct account *account, const char *common_name);

static inline bool account_is_subject(const struct account *account)
{
    return strchr(account->identity.name, '=') != NULL;
}

/** Hash @p password by the system's preferred method, with a new salt. */
int account_set_password(struct account *account, const char *password);

/** @retval YEV_EINVAL  crypt(3) does not know its method, or that is one of the broken ones. */
int account_set_hash(struct account *account, const char *hash);

/** It takes as long as the hash was made to. */
bool hash_matches(const char *hash, const char *password);

/** Start from `{0}`. */
struct users {
    struct account *accounts;
    size_t count;
};

void users_free(struct users *users);

/** Read a file's text into @p users, which is to be freed whatever is returned. */
int users_parse(struct users *users, const char *text, const char *path);

/** Append the file's text. */
int users_format(const struct users *users, struct buffer *out);

struct account *users_find(const struct users *users, const char *name);

/** Add @p account, or replace the one of its name. */
int users_put(struct users *users, const struct account *account);

void users_remove(struct users *users, struct account *account);

#endif
