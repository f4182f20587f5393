/**
 * @file
 * Keeps a table of last incidences up to date in a process that does not run the cache.
 */
#ifndef YEV_STREAM_MIRROR_H
#define YEV_STREAM_MIRROR_H

#include "stream/stream.h"

struct mirror;

/** Follow the ring on a thread of its own, and go back to the store whenever it is overtaken. */
int mirror_open(const struct stream *stream, const char *state_dir, struct mirror **out);
void mirror_close(struct mirror *mirror);

#endif
