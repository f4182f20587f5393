#include "cli/login.h"

#include "client/password.h"

#include <stdlib.h>

void login_take(struct login_flags *flags, int option)
{
    struct login_options *options = &flags->options;

    options->uses_tls |= option >= OPTION_TLS && option <= OPTION_TLS_SERVER_NAME;
    flags->is_insecure |= option == OPTION_INSECURE;
    if (option >= OPTION_TLS_CA && option <= OPTION_TLS_KEY) {
        options->pem_paths[option - OPTION_TLS_CA] = optarg;
    } else if (option == OPTION_TLS_SERVER_NAME) {
        options->server_name = optarg;
    } else if (option == OPTION_PASSWORD_FILE) {
        options->password_path = optarg;
    } else if (option == 'u') {
        options->user = optarg;
    }
}

static int check_flags(const struct login_flags *flags, const char *address)
{
    const struct login_options *options = &flags->options;

    if (!options->pem_paths[1] != !options->pem_paths[2]) {
        return fail(YEV_EINVAL, "--tls-cert and --tls-key go together");
    }
    if (options->password_path && !options->user) {
        return fail(YEV_EINVAL, "--password-file goes with --username");
    }
    if (login_is_exposed(options, address) && !flags->is_insecure) {
        return fail(YEV_EINVAL,
                    "the password would go to %s in plain text; add --tls or --tls-ca, or "
                    "--insecure if that is meant",
                    address);
    }
    return 0;
}

static int ask_for_password(struct buffer *password)
{
    const char *variable = getenv("YEV_PASSWORD");

    if (!variable) {
        return password_from_input("Password: ", password);
    }
    buffer_append_text(password, variable);
    return buffer_status(password);
}

int login_apply(struct login *login, const struct login_flags *flags, const char *address,
                struct client_request *request)
{
    int status = check_flags(flags, address);

    if (status == 0 && flags->options.user && !flags->options.password_path) {
        status = ask_for_password(&login->password);
    }
    return status != 0 ? status : login_read(login, &flags->options, request);
}
