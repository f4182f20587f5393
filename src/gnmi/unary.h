/**
 * @file
 * The methods that answer one request with one response. Each appends that to @p out.
 */
#ifndef YEV_GNMI_UNARY_H
#define YEV_GNMI_UNARY_H

#include "schema/catalog.h"
#include "stream/stream.h"

int unary_capabilities(const struct stream *stream, const struct catalog *catalog,
                       const void *request, size_t length, struct buffer *out);

int unary_get(const struct stream *stream, const struct catalog *catalog, const void *request,
              size_t length, struct buffer *out);

#endif
