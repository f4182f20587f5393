/**
 * @file
 * Turns a fault in a model into "FILE:LINE: what is wrong".
 *
 * libyang gives a line for bad syntax alone. For the rest it gives a schema path and quotes what it
 * dislikes, and the line is found by following those names through the text.
 */
#ifndef YEV_SCHEMA_BLAME_H
#define YEV_SCHEMA_BLAME_H

#include "schema/library_files.h"

/**
 * Set the message for a fault met while loading @p file.
 *
 * @param where  libyang's location, a schema path, or NULL.
 * @param what   May be yev_last_error().
 * @return YEV_EINVAL
 */
int blame(const struct library *library, const struct yang_file *file, const char *where,
          const char *what);

#endif
