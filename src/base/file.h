/**
 * @file
 * Paths, locks and mapped files.
 */
#ifndef YEV_BASE_FILE_H
#define YEV_BASE_FILE_H

#include "base/error.h"

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

/** A path by value. One that would not fit is empty, which no system call accepts. */
struct path {
    char text[PATH_MAX];
};
struct path path_format(const char *format, ...) PRINTF_LIKE(1);

/** @p path, taken from the working directory if it is relative. It need not exist. */
struct path path_absolute(const char *path);

/** Make a directory and any missing above it. */
int file_make_dirs(const char *path);

/** Put @p bytes at @p path in one step, so that no reader sees a part of them. */
int file_replace(const char *path, const void *bytes, size_t count);

/** Rename a damaged file to one that says so, and add the new name to the current message. */
int file_set_aside(const char *path, struct path *aside);

/** Whether @p path still names the file that is open as @p fd. */
bool file_is_at(int fd, const char *path);

/** Whether the mode of @p path keeps this process from writing or connecting to it. */
bool file_is_denied(const char *path);

/** close(), of which a negative descriptor is nothing to do. */
void file_close(int fd);

/**
 * Lock one byte of a file open for writing, until its last descriptor and mapping go: the kernel
 * releases the lock however the process ends. @return false if it is taken and @p wait is not set.
 */
bool file_lock(int fd, off_t byte, bool wait);
void file_unlock(int fd, off_t byte);

/** Whether that byte is locked through another open(), found out without taking it. */
bool file_is_locked(int fd, off_t byte);

/** A file that processes share. Start from MAPPING_NONE. */
struct mapping {
    int fd;
    void *bytes;
    size_t size;
};
#define MAPPING_NONE ((struct mapping){.fd = -1})

/**
 * Make a new file of zeros and map it. Its space is reserved here, since a write to a mapping on a
 * full file system would be SIGBUS.
 */
int mapping_create(struct mapping *mapping, const char *path, size_t size, mode_t mode);

/**
 * Map all of a file.
 *
 * @retval YEV_ENOENT    There is none.
 * @retval YEV_EDAMAGED  It is shorter than @p least_bytes.
 */
int mapping_open(struct mapping *mapping, const char *path, size_t least_bytes, bool writable);

void mapping_close(struct mapping *mapping);

#endif
