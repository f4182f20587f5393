/**
 * @file
 * Text as people save it. Every file that a user writes is read through here.
 *
 * UTF-16 and UTF-32, with a byte-order mark or starting in ASCII, become UTF-8, and the mark is
 * dropped. Other bytes pass unchanged, for the reader to judge. So do line ends.
 */
#ifndef YEV_BASE_TEXTFILE_H
#define YEV_BASE_TEXTFILE_H

#include "base/buffer.h"

/** Reads a descriptor as its bytes come. Start from `{.fd = fd}`. */
struct text_reader {
    int fd;
    bool ended;
    uint8_t unit_bytes; /**< 1, 2 or 4; 0 until enough is read to tell. */
    bool big_endian;
    uint8_t held_count;
    uint8_t held[4]; /**< The start of a character whose end has not come. */
};

/**
 * Make one read() and append what it gives, which may be nothing. Sets `ended` at the end.
 *
 * @retval YEV_EIO  The read failed, or a signal interrupted it; errno tells which.
 */
int text_reader_read(struct text_reader *reader, struct buffer *out);

/**
 * Append a whole file. Messages start with its path.
 *
 * @retval YEV_EINVAL  It is longer than @p most_bytes, or holds a NUL and so is not text.
 * @retval YEV_EIO     It cannot be read; errno tells why.
 */
int text_file_read(const char *path, size_t most_bytes, struct buffer *out);

#endif
