#include "lines.h"

#include <fcntl.h>
#include <unistd.h>

/** Copy what a read() of a file or a pipe would give, and leave it there. */
static ssize_t peek(int fd, char *bytes, size_t size)
{
    ssize_t count = pread(fd, bytes, size, lseek(fd, 0, SEEK_CUR));
    int copy[2];

    if (count < 0 && pipe2(copy, O_CLOEXEC) == 0) {
        count = tee(fd, copy[1], size, 0);
        count = count > 0 ? read(copy[0], bytes, size) : count;
        close(copy[0]);
        close(copy[1]);
    }
    return count;
}

/**
 * A log may start with any bytes, so a byte-order mark does not prove that it is UTF-16. If it is,
 * about every other byte is a NUL.
 */
static bool may_be_wide(int fd)
{
    char start[512];
    ssize_t count = peek(fd, start, sizeof start);
    ssize_t nuls = 0;

    for (ssize_t i = 0; i < count; i++) {
        nuls += start[i] == '\0';
    }
    return count >= 16 && 3 * nuls >= count;
}

int lines_fill(struct lines *lines)
{
    if (!lines->has_started && !may_be_wide(lines->reader.fd)) {
        lines->reader.unit_bytes = 1;
    }
    lines->has_started = true;

    if (lines->searched > LINE_MOST_BYTES + 1) {
        lines->is_too_long = true;
        lines->start += lines->searched;
        lines->searched = 0;
    }
    if (lines->start > 0) {
        buffer_consume(&lines->text, lines->start);
        lines->start = 0;
    }
    return text_reader_read(&lines->reader, &lines->text);
}

bool lines_next(struct lines *lines, struct span *line)
{
    size_t left = lines->text.length - lines->start;
    if (left == 0 && !lines->is_too_long) {
        return false;
    }
    const char *start = lines->text.data + lines->start;
    const char *newline = memchr(start + lines->searched, '\n', left - lines->searched);
    if (!newline && !lines->reader.ended) {
        lines->searched = left;
        return false;
    }

    size_t length = newline ? (size_t)(newline - start) : left;
    lines->start += length + (newline != NULL);
    while (length > 0 && start[length - 1] == '\r') {
        length--;
    }
    bool fits = !lines->is_too_long && length <= LINE_MOST_BYTES;
    *line = fits ? (struct span){start, length} : (struct span){0};
    lines->searched = 0;
    lines->is_too_long = false;
    return true;
}

void lines_free(struct lines *lines)
{
    buffer_free(&lines->text);
}
