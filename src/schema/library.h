/**
 * @file
 * The YANG texts in a list of directories, by module name. Nothing is compiled here.
 *
 * A library is a snapshot of which file holds which module. Open another to see changes.
 */
#ifndef YEV_SCHEMA_LIBRARY_H
#define YEV_SCHEMA_LIBRARY_H

#include <stddef.h>

struct library;

/**
 * Index the directories in @p paths, then the installed one. The first to hold a module wins.
 *
 * Each of @p paths is directories apart by colons, and may be NULL or empty. A directory that
 * cannot be read is passed over.
 */
int library_open(const char *const *paths, size_t count, struct library **out);

/**
 * The library as a client sees it: @p first (may be NULL), then YEV_YANG_PATH, then @p recorded,
 * the daemon's `settings.yang_path`.
 */
int library_open_for_client(const char *first, const char *recorded, struct library **out);

void library_close(struct library *library);

#endif
