/*
 * Preloaded, this makes the files in the directory $DISK act like those of a disk that has failed.
 * While $DISK.stalled exists no write returns, and while $DISK.read-only exists each is refused.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

static bool disk_is(const char *state)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s.%s", getenv("DISK"), state);
    return access(path, F_OK) == 0;
}

static bool is_on_disk(const char *path)
{
    const char *disk = getenv("DISK");
    return disk && strncmp(path, disk, strlen(disk)) == 0;
}

static bool is_refused(void)
{
    bool refused = disk_is("read-only");
    errno = EROFS;
    return refused;
}

static bool may_write(int fd)
{
    char link[32];
    char path[PATH_MAX] = "";

    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) < 0 || !is_on_disk(path)) {
        return true;
    }
    while (disk_is("stalled")) {
        usleep(5000);
    }
    return !is_refused();
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved.
int open64(const char *path, int flags, ...)
{
    va_list rest;

    va_start(rest, flags);
    mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    return (flags & O_ACCMODE) != O_RDONLY && is_on_disk(path) && is_refused()
               ? -1
               : REAL(open64)(path, flags, mode);
}

ssize_t pwrite64(int fd, const void *bytes, size_t count, off64_t offset)
{
    return may_write(fd) ? REAL(pwrite64)(fd, bytes, count, offset) : -1;
}

int ftruncate64(int fd, off64_t length)
{
    return may_write(fd) ? REAL(ftruncate64)(fd, length) : -1;
}

int fsync(int fd)
{
    return may_write(fd) ? REAL(fsync)(fd) : -1;
}

int fdatasync(int fd)
{
    return may_write(fd) ? REAL(fdatasync)(fd) : -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
