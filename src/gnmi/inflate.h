/**
 * @file
 * Undoing a request's compression. gRPC would do it with no limit, and look at the length after:
 * a request of 1 MiB could then take 1 GiB.
 */
#ifndef YEV_GNMI_INFLATE_H
#define YEV_GNMI_INFLATE_H

#include "base/buffer.h"

/**
 * Replace @p bytes, which are in the format of gzip or of zlib, by what they stand for.
 *
 * @retval YEV_EFULL   That is longer than @p most_bytes.
 * @retval YEV_EINVAL  They are in neither format.
 */
int inflate_within(struct buffer *bytes, size_t most_bytes);

#endif
