#include "fuzz.h"

#include "base/varint.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

uint64_t fuzz_syslog_lines;

static struct path scratch;

int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
ssize_t __wrap_sendto(int fd, const void *bytes, size_t count, int flags,
                      const struct sockaddr *address, socklen_t address_bytes);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    (void)clock;
    *now = clock_timespec(FUZZ_NOW_NS);
    return 0;
}

ssize_t __wrap_sendto(int fd, const void *bytes, size_t count, int flags,
                      const struct sockaddr *address, socklen_t address_bytes)
{
    struct buffer line = {0};

    (void)fd, (void)flags, (void)address, (void)address_bytes;
    buffer_append(&line, bytes, count);
    require_message(buffer_text(&line));
    buffer_free(&line);
    fuzz_syslog_lines++;
    return (ssize_t)count;
}

void fuzz_fail(const char *condition, const char *file, int line)
{
    printf("%s:%d: does not hold: %s\nThe last error was: %s\n", file, line, condition,
           yev_last_error());
    fflush(stdout);
    abort();
}

static int remove_one(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch.text, remove_one, 16, FTW_DEPTH | FTW_PHYS);
}

void fuzz_enter_scratch(void)
{
    const char *above = getenv("TMPDIR");

    scratch = path_format("%s/yev-fuzz-XXXXXX", above && *above == '/' ? above : "/tmp");
    require(mkdtemp(scratch.text) && chdir(scratch.text) == 0);
    atexit(remove_scratch);
}

struct settings fuzz_settings(void)
{
    struct settings settings;

    settings_default(&settings);
    settings.yang_path = path_format(YEV_SOURCE_DIR "/tests/data/models:" YEV_SOURCE_DIR "/yang");
    return settings;
}

const struct library *fuzz_library(void)
{
    static struct library *library;

    if (!library) {
        const struct settings settings = fuzz_settings();
        require(library_open((const char *[]){settings.yang_path.text}, 1, &library) == 0);
    }
    return library;
}

const struct catalog *fuzz_catalog(void)
{
    static struct catalog *catalog;

    require(catalog || catalog_open(fuzz_library(), &catalog) == 0);
    return catalog;
}

char *fuzz_copy(const void *bytes, size_t size)
{
    char *copy = malloc(size > 0 ? size : 1);

    require(copy);
    return memcpy(copy, bytes, size);
}

/** Instrumented, this would take longer than all that is being tested. */
__attribute__((no_sanitize("address", "undefined", "coverage"), noinline)) static bool
is_zeros(const char *block, size_t count)
{
    uint64_t any = count % sizeof any;

    for (uint64_t word; count >= sizeof word; count -= sizeof word, block += sizeof word) {
        __builtin_memcpy(&word, block, sizeof word);
        any |= word;
    }
    return any == 0;
}

void fuzz_write_file(const char *path, const void *bytes, size_t size)
{
    const size_t block_bytes = 4096;
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

    require(fd >= 0 && ftruncate(fd, (off_t)size) == 0);
    for (size_t at = 0; at < size; at += block_bytes) {
        const char *block = (const char *)bytes + at;
        size_t count = size - at < block_bytes ? size - at : block_bytes;
        require(is_zeros(block, count) || pwrite(fd, block, count, (off_t)at) == (ssize_t)count);
    }
    close(fd);
}

void fuzz_empty_dir(const char *dir)
{
    DIR *listing = opendir(dir);

    require(listing);
    for (struct dirent *entry; (entry = readdir(listing));) {
        unlinkat(dirfd(listing), entry->d_name, 0);
    }
    closedir(listing);
}

bool buffers_equal(const struct buffer *a, const struct buffer *b)
{
    return a->length == b->length && (a->length == 0 || memcmp(a->data, b->data, a->length) == 0);
}

uint8_t input_byte(struct input *input)
{
    return input->at < input->end ? (uint8_t)*input->at++ : 0;
}

uint64_t input_number(struct input *input)
{
    uint64_t number;
    varint_get(&input->at, input->end, &number);
    return number;
}

struct input input_until(struct input *input, uint8_t delimiter)
{
    const char *found = memchr(input->at, delimiter, input_left(input));
    struct input piece = {input->at, found ? found : input->end};

    input->at = found ? found + 1 : input->end;
    return piece;
}

void input_damage(struct input *input, void *target, size_t size)
{
    uint8_t how = input_byte(input);
    size_t at = input_number(input) % size;
    uint64_t number = input_number(input);
    char *place = (char *)target + at - at % sizeof number;
    uint64_t word;

    if (how % 4 == 0 || size - at < sizeof word) {
        ((char *)target)[at] = (char)number;
        return;
    }
    memcpy(&word, place, sizeof word);
    if (how & 4) { /* Near one of the powers of two at which sums overflow. */
        number += UINT64_C(1) << (how / 8 + 32);
    }
    word = how % 4 == 1 ? number : how % 4 == 2 ? word + number : word - number;
    memcpy(place, &word, sizeof word);
}
