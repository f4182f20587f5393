#include "base/rundir.h"

#include "base/text.h"
#include "base/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static const char system_dir[] = "/run/yev";

static const char *variable(const char *name)
{
    const char *value = secure_getenv(name);
    return value && *value ? value : NULL;
}

/** For a user with no runtime directory. */
static struct path last_resort(void)
{
    return path_format("/tmp/yev-%u", (unsigned)geteuid());
}

static struct path user_dir(void)
{
    const char *runtime = variable("XDG_RUNTIME_DIR");
    return runtime ? path_format("%s/yev", runtime) : last_resort();
}

struct path rundir_default(void)
{
    const char *named = variable("YEV_RUN_DIR");
    if (named) {
        return path_absolute(named);
    }
    return geteuid() == 0 ? path_format("%s", system_dir) : user_dir();
}

struct path rundir_find(void)
{
    if (!variable("YEV_RUN_DIR")) {
        struct path own = user_dir();
        struct stat info;

        /* A publisher alone may have made the user's directory; only a daemon writes settings. */
        if (lstat(own.text, &info) == 0 && info.st_uid == geteuid() &&
            access(path_format("%s/" RUNDIR_SETTINGS, own.text).text, F_OK) == 0) {
            return own;
        }
        if (access(system_dir, F_OK) == 0) {
            return path_format("%s", system_dir);
        }
    }
    return rundir_default();
}

int rundir_make(const char *run_dir)
{
    struct stat info;
    int status = file_make_dirs(run_dir);
    if (status != 0) {
        return status;
    }
    if (text_equal(run_dir, last_resort().text) &&
        (lstat(run_dir, &info) != 0 || info.st_uid != geteuid())) {
        return fail(YEV_EIO, "%s belongs to another user; set YEV_RUN_DIR", run_dir);
    }

    struct path outboxes = path_format("%s/" RUNDIR_OUTBOXES, run_dir);
    if (mkdir(outboxes.text, 0700) == 0) {
        chmod(outboxes.text, RUNDIR_OUTBOXES_MODE);
    } else if (errno != EEXIST) {
        return fail_errno("cannot make the directory %s", outboxes.text);
    }
    return 0;
}

int rundir_open_locks(const char *run_dir)
{
    struct path path = path_format("%s/lock", run_dir);
    int fd = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644);
    return fd >= 0 ? fd : fail_errno("cannot open %s", path.text);
}

bool rundir_is_locked(const char *run_dir, enum rundir_lock lock)
{
    int fd = open(path_format("%s/lock", run_dir).text, O_RDONLY | O_CLOEXEC);
    bool locked = fd >= 0 && file_is_locked(fd, lock);
    file_close(fd);
    return locked;
}

bool rundir_read_address(const char *run_dir, struct path *address)
{
    struct buffer text = {0};
    bool is_served =
        rundir_is_locked(run_dir, RUNDIR_GNMI_SERVES) &&
        text_file_read(path_format("%s/" RUNDIR_ADDRESS, run_dir).text, PATH_MAX, &text) == 0;

    *address = path_format("%.*s", (int)strcspn(buffer_text(&text), "\n"), buffer_text(&text));
    buffer_free(&text);
    return is_served;
}

struct path rundir_endpoint(const char *run_dir, const char *name, int *dir_fd)
{
    *dir_fd = -1;
    if (strlen(run_dir) + 1 + strlen(name) < sizeof(((struct sockaddr_un *)NULL)->sun_path)) {
        return path_format("ipc://%s/%s", run_dir, name);
    }
    *dir_fd = open(run_dir, O_PATH | O_DIRECTORY | O_CLOEXEC);
    return path_format("ipc:///proc/self/fd/%d/%s", *dir_fd, name);
}

int rundir_socket(const char *run_dir, const char *name, int type, bool binds)
{
    struct sockaddr_un address = {AF_UNIX};
    const struct sockaddr *generic = (const struct sockaddr *)&address;
    int dir_fd;
    struct path endpoint = rundir_endpoint(run_dir, name, &dir_fd);
    int fd = socket(AF_UNIX, type | SOCK_CLOEXEC, 0);

    snprintf(address.sun_path, sizeof address.sun_path, "%.107s", endpoint.text + strlen("ipc://"));
    if (binds) {
        unlink(address.sun_path);
    }
    /* The file takes the socket's mode, so it is never open to others. */
    bool is_open =
        fd >= 0 && (binds ? fchmod(fd, 0600) == 0 && bind(fd, generic, sizeof address) == 0
                          : connect(fd, generic, sizeof address) == 0);
    int cause = errno;
    file_close(dir_fd);
    file_close(is_open ? -1 : fd);
    errno = cause;
    return is_open ? fd : -1;
}
