/**
 * @file
 * How a client trusts a server and says who it is, from the files that hold that.
 */
#ifndef YEV_CLIENT_LOGIN_H
#define YEV_CLIENT_LOGIN_H

#include "client/client.h"

enum {
    LOGIN_PEMS = 3
};

/** Each text may be NULL. */
struct login_options {
    bool uses_tls;
    const char *pem_paths[LOGIN_PEMS]; /**< Of the CAs, the client's certificate, and its key. */
    const char *server_name, *user, *password_path;
};

/** Whether a password would cross a network in plain text on its way to @p address. */
bool login_is_exposed(const struct login_options *options, const char *address);

/** What has been read. Start from `{0}`. */
struct login {
    struct buffer password, pems[LOGIN_PEMS];
    struct rpc_tls tls;
};

/** Read the files, for @p request to point to. With no file for it, `password` is used as it is. */
int login_read(struct login *login, const struct login_options *options,
               struct client_request *request);
void login_free(struct login *login);

#endif
