#include "cli/login.h"

#include "base/text.h"
#include "base/textfile.h"
#include "cli/password.h"

#include <stdlib.h>

enum {
    PEM_MOST_BYTES = 4 * 1024 * 1024
};

void login_take(struct login *login, int option)
{
    login->uses_tls |= option >= OPTION_TLS && option <= OPTION_TLS_SERVER_NAME;
    login->is_insecure |= option == OPTION_INSECURE;
    if (option >= OPTION_TLS_CA && option <= OPTION_TLS_KEY) {
        login->pem_paths[option - OPTION_TLS_CA] = optarg;
    } else if (option == OPTION_TLS_SERVER_NAME) {
        login->tls.server_name = optarg;
    } else if (option == OPTION_PASSWORD_FILE) {
        login->password_path = optarg;
    } else if (option == 'u') {
        login->user = optarg;
    }
}

static int read_pems(struct login *login)
{
    const char **texts[] = {&login->tls.ca, &login->tls.certificate, &login->tls.key};

    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const char *path = login->pem_paths[i];
        if (!path) {
            continue;
        }
        int status = text_file_read(path, PEM_MOST_BYTES, &login->pems[i]);
        if (status != 0) {
            return status;
        }
        *texts[i] = buffer_text(&login->pems[i]);
        if (!strstr(*texts[i], "-----BEGIN ")) {
            return fail(YEV_EINVAL, "%s is not in PEM form", path);
        }
    }
    return !login->tls.certificate == !login->tls.key
               ? 0
               : fail(YEV_EINVAL, "--tls-cert and --tls-key go together");
}

static bool is_loopback(const char *address)
{
    size_t length = strspn(address, "0123456789.");

    return (text_starts_with(address, "127.") && address[length] == ':') ||
           text_starts_with(address, "[::1]:") || text_starts_with(address, "localhost:");
}

static int read_password(struct login *login, const char *address)
{
    const char *variable = getenv("YEV_PASSWORD");

    if (!login->uses_tls && !login->is_insecure && !is_loopback(address)) {
        return fail(YEV_EINVAL,
                    "the password would go to %s in plain text; add --tls or --tls-ca, or "
                    "--insecure if that is meant",
                    address);
    }
    if (login->password_path) {
        return password_from_file(login->password_path, &login->password);
    }
    if (!variable) {
        return password_from_input("Password: ", &login->password);
    }
    buffer_append_text(&login->password, variable);
    return buffer_status(&login->password);
}

int login_apply(struct login *login, const char *address, struct client_request *request)
{
    int status = read_pems(login);

    if (status == 0 && login->user) {
        status = read_password(login, address);
    } else if (status == 0 && login->password_path) {
        status = fail(YEV_EINVAL, "--password-file goes with --username");
    }
    request->tls = login->uses_tls ? &login->tls : NULL;
    request->user = login->user;
    request->password = buffer_text(&login->password);
    return status;
}

void login_free(struct login *login)
{
    for (size_t i = 0; i < COUNT_OF(login->pems); i++) {
        buffer_free(&login->pems[i]);
    }
    buffer_free(&login->password);
}
