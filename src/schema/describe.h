/**
 * @file
 * Types in words, for messages and listings.
 */
#ifndef YEV_SCHEMA_DESCRIBE_H
#define YEV_SCHEMA_DESCRIBE_H

#include "schema/value.h"

/** Append what these forms allow: "one of: up, down", "0..255", "an IP address or any text". */
void describe_forms(const struct form *forms, size_t count, struct buffer *out);

/** Append why @p value has none of these forms: "is not one of: up, down". */
void describe_mismatch(const struct form *forms, size_t count, const char *value,
                       struct buffer *out);

#endif
