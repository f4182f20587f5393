#include "base/file.h"

#include "base/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct path path_format(const char *format, ...)
{
    struct path path;
    va_list args;

    va_start(args, format);
    if ((size_t)vsnprintf(path.text, sizeof path.text, format, args) >= sizeof path.text) {
        path.text[0] = '\0';
    }
    va_end(args);
    return path;
}

struct path path_absolute(const char *path)
{
    struct path here;
    if (path[0] == '/' || !getcwd(here.text, sizeof here.text)) {
        return path_format("%s", path);
    }
    return path_format("%s/%s", here.text, path);
}

int file_make_dirs(const char *path)
{
    struct path part = path_format("%s", path);
    struct stat info;

    for (char *slash = strchr(part.text, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        (void)mkdir(part.text, 0755); /* A failure here shows in the last one. */
        *slash = '/';
    }
    if (mkdir(path, 0755) != 0 &&
        (errno != EEXIST || stat(path, &info) != 0 || !S_ISDIR(info.st_mode))) {
        return fail_errno("cannot make the directory %s", path);
    }
    return 0;
}

int file_replace(const char *path, const void *bytes, size_t count)
{
    struct path draft = path_format("%s.new", path);
    int fd = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0644);
    int status = 0;

    errno = fd < 0 ? errno : ENOSPC; /* The cause of a short write, which sets none. */
    if (fd < 0 || write(fd, bytes, count) != (ssize_t)count || rename(draft.text, path) != 0) {
        status = fail_errno("cannot write %s", path);
        unlink(draft.text);
    }
    file_close(fd);
    return status;
}

int file_set_aside(const char *path, struct path *aside)
{
    int64_t number = clock_wall_ns() / MILLISECOND_NS;
    do {
        *aside = path_format("%s.damaged-%" PRId64, path, number++);
    } while (access(aside->text, F_OK) == 0);

    if (rename(path, aside->text) != 0) {
        return fail_errno("%s; it cannot be set aside", yev_last_error());
    }
    return fail(0, "%s; set aside as %s", yev_last_error(), aside->text);
}

bool file_is_at(int fd, const char *path)
{
    struct stat held;
    struct stat named;
    return fstat(fd, &held) == 0 && stat(path, &named) == 0 && held.st_dev == named.st_dev &&
           held.st_ino == named.st_ino;
}

bool file_is_denied(const char *path)
{
    return faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0 && errno == EACCES;
}

void file_close(int fd)
{
    if (fd >= 0) {
        close(fd);
    }
}

static struct flock one_byte(short type, off_t byte)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
}

bool file_lock(int fd, off_t byte, bool wait)
{
    struct flock lock = one_byte(F_WRLCK, byte);
    int result;
    do {
        result = fcntl(fd, wait ? F_OFD_SETLKW : F_OFD_SETLK, &lock);
    } while (result != 0 && errno == EINTR);
    return result == 0;
}

void file_unlock(int fd, off_t byte)
{
    struct flock lock = one_byte(F_UNLCK, byte);
    fcntl(fd, F_OFD_SETLK, &lock);
}

bool file_is_locked(int fd, off_t byte)
{
    struct flock lock = one_byte(F_RDLCK, byte);
    return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static int map(struct mapping *mapping, const char *path, size_t size, bool writable)
{
    void *bytes =
        mmap(NULL, size, PROT_READ | (writable ? PROT_WRITE : 0), MAP_SHARED, mapping->fd, 0);
    if (bytes == MAP_FAILED) {
        return fail_errno("cannot map %s", path);
    }
    mapping->bytes = bytes;
    mapping->size = size;
    return 0;
}

int mapping_create(struct mapping *mapping, const char *path, size_t size, mode_t mode)
{
    mapping->fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (mapping->fd < 0) {
        return fail_errno("cannot create %s", path);
    }
    fchmod(mapping->fd, mode); /* Whatever the umask: another user's process opens it. */

    do {
        errno = posix_fallocate(mapping->fd, 0, (off_t)size);
    } while (errno == EINTR);
    int status = errno == 0 ? map(mapping, path, size, true)
                            : fail_errno("cannot reserve %zu bytes for %s", size, path);
    if (status != 0) {
        unlink(path);
        mapping_close(mapping);
    }
    return status;
}

int mapping_open(struct mapping *mapping, const char *path, size_t least_bytes, bool writable)
{
    struct stat info;
    int status;

    mapping->fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NOFOLLOW);
    if (mapping->fd < 0 || fstat(mapping->fd, &info) != 0) {
        status = fail_errno("cannot open %s", path);
        status = errno == ENOENT ? YEV_ENOENT : status;
    } else if ((size_t)info.st_size < least_bytes) {
        status = fail(YEV_EDAMAGED, "%s is damaged: it is cut short", path);
    } else {
        status = map(mapping, path, (size_t)info.st_size, writable);
    }
    if (status != 0) {
        mapping_close(mapping);
    }
    return status;
}

void mapping_close(struct mapping *mapping)
{
    if (mapping->bytes) {
        munmap(mapping->bytes, mapping->size);
    }
    file_close(mapping->fd);
    *mapping = MAPPING_NONE;
}
