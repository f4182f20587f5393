#include "client/login.h"

#include "base/text.h"
#include "base/textfile.h"
#include "client/password.h"

enum {
    PEM_MOST_BYTES = 4 * 1024 * 1024
};

static bool is_loopback(const char *address)
{
    size_t length = strspn(address, "0123456789.");

    return (text_starts_with(address, "127.") && address[length] == ':') ||
           text_starts_with(address, "[::1]:") || text_starts_with(address, "localhost:");
}

bool login_is_exposed(const struct login_options *options, const char *address)
{
    return options->user && !options->uses_tls && !is_loopback(address);
}

static int read_pems(struct login *login, const struct login_options *options)
{
    const char **texts[LOGIN_PEMS] = {&login->tls.ca, &login->tls.certificate, &login->tls.key};

    for (size_t i = 0; i < LOGIN_PEMS; i++) {
        const char *path = options->pem_paths[i];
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
    return 0;
}

int login_read(struct login *login, const struct login_options *options,
               struct client_request *request)
{
    int status = read_pems(login, options);

    if (status == 0 && options->password_path) {
        status = password_from_file(options->password_path, &login->password);
    }
    login->tls.server_name = options->server_name;
    request->tls = options->uses_tls ? &login->tls : NULL;
    request->user = options->user;
    request->password = buffer_text(&login->password);
    return status;
}

void login_free(struct login *login)
{
    for (size_t i = 0; i < LOGIN_PEMS; i++) {
        buffer_free(&login->pems[i]);
    }
    buffer_free(&login->password);
}
