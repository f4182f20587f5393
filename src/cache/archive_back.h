/**
 * @file
 * Reading the store's log from its newer end. As in cache/archive.h, these calls wait for the disk.
 */
#ifndef YEV_CACHE_ARCHIVE_BACK_H
#define YEV_CACHE_ARCHIVE_BACK_H

#include "cache/archive.h"

/**
 * Is shown one row, whose entries up to the stamp @p trimmed are to be passed over.
 *
 * @return Whether it wants the row before.
 */
typedef bool row_visitor(void *context, struct chunk_reader row, int64_t trimmed);

/**
 * Show rows, newest first, from the one that holds the first entry at or after @p stamp, or else
 * from the last.
 */
int archive_visit_back(struct archive *archive, int64_t stamp, row_visitor *visit, void *context);

/** The stamp of the log's first entry, or NEVER if it has none. */
int archive_find_oldest(struct archive *archive, int64_t *oldest);

#endif
