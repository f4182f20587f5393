/**
 * @file
 * IP addresses without a zone, judged and written as libyang would, in a fraction of its time.
 */
#ifndef YEV_SCHEMA_ADDRESS_H
#define YEV_SCHEMA_ADDRESS_H

#include "base/buffer.h"

/* Each appends the canonical form of @p text, or nothing if it is no such address. */

bool address_append_ipv4(const char *text, size_t length, struct buffer *out);
bool address_append_ipv6(const char *text, size_t length, struct buffer *out);

#endif
