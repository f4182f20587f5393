#include "base/file.h"
#include "base/program.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "curve/keys.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static const struct option options[] = {OPTIONS_COMMON};

static const struct usage usage = {
    .command = "yev key",
    .options = options,
    .help = "Usage: yev key NAME\n"
            "Make a pair of CURVE keys, for ZeroMQ over TCP. NAME.key gets the public one, and\n"
            "NAME.key_secret both. No file is overwritten.\n\n",
    .examples = "  yev key switch1\n",
};

static int write_new(const char *path, const struct buffer *text, mode_t mode)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    int status = 0;

    if (fd < 0) {
        return fail_errno("cannot create %s", path);
    }
    errno = ENOSPC; /* The cause of a short write, which sets none. */
    if (write(fd, text->data, text->length) != (ssize_t)text->length || fsync(fd) != 0) {
        status = fail_errno("cannot write %s", path);
        unlink(path);
    }
    close(fd);
    return status;
}

static int make_pair(const char *name)
{
    struct path secret_path = path_format("%s.key_secret", name);
    struct buffer public_text = {0};
    struct buffer secret_text = {0};

    int status = curve_generate(&public_text, &secret_text);
    if (status == 0) {
        status = write_new(secret_path.text, &secret_text, 0600);
    }
    if (status == 0 &&
        (status = write_new(path_format("%s.key", name).text, &public_text, 0644)) != 0) {
        unlink(secret_path.text);
    }
    buffer_free(&public_text);
    buffer_free(&secret_text);
    return status;
}

int key_main(int argc, char **argv)
{
    while (options_next(&usage, argc, argv) != -1) {
    }
    if (argc - optind != 1 || !*argv[optind]) {
        return program_misused(usage.command, "give one name for the two files");
    }
    return make_pair(argv[optind]) == 0 ? EXIT_DONE : program_fail(EXIT_BAD_INPUT);
}
