/**
 * @file
 * The options by which a gNMI client trusts a server, and says who it is.
 */
#ifndef YEV_CLI_LOGIN_H
#define YEV_CLI_LOGIN_H

#include "cli/options.h"
#include "client/login.h"

enum {
    OPTION_TLS = OPTION_OWN + 100,
    OPTION_TLS_CA,
    OPTION_TLS_CERT,
    OPTION_TLS_KEY,
    OPTION_TLS_SERVER_NAME,
    OPTION_PASSWORD_FILE,
    OPTION_INSECURE,
};

/* clang-format off */
#define OPTIONS_LOGIN \
    {"insecure", no_argument, NULL, OPTION_INSECURE}, \
    {"password-file", required_argument, NULL, OPTION_PASSWORD_FILE}, \
    {"tls", no_argument, NULL, OPTION_TLS}, \
    {"tls-ca", required_argument, NULL, OPTION_TLS_CA}, \
    {"tls-cert", required_argument, NULL, OPTION_TLS_CERT}, \
    {"tls-key", required_argument, NULL, OPTION_TLS_KEY}, \
    {"tls-server-name", required_argument, NULL, OPTION_TLS_SERVER_NAME}, \
    {"username", required_argument, NULL, 'u'}
/* clang-format on */

#define OPTIONS_LOGIN_HELP                                                                   \
    "      --tls           Use TLS, and trust the system's CAs\n"                            \
    "      --tls-ca FILE   Use TLS, and trust these\n"                                       \
    "      --tls-cert FILE, --tls-key FILE\n"                                                \
    "                      Show this client certificate\n"                                   \
    "      --tls-server-name NAME\n"                                                         \
    "                      Expect this name in the server's certificate, not the address\n"  \
    "  -u, --username NAME Log in, with the password in YEV_PASSWORD or on standard input\n" \
    "      --password-file FILE\n"                                                           \
    "                      Take the password from here\n"                                    \
    "      --insecure      Send it beyond loopback even with no TLS\n"

/** Start from `{0}`. */
struct login_flags {
    struct login_options options;
    bool is_insecure;
};

/** Take note of @p option, with `optarg`, if it is one of these. */
void login_take(struct login_flags *flags, int option);

/** Check the flags, get the password, and do login_read(). */
int login_apply(struct login *login, const struct login_flags *flags, const char *address,
                struct client_request *request);

#endif
