/**
 * @file
 * A stored event with some of its parameters changed, and validated as a new one would be.
 */
#ifndef YEV_CLI_AMEND_H
#define YEV_CLI_AMEND_H

#include "record/record.h"

/**
 * Leave the new record in @p out. A change replaces every value of its name, and one whose value is
 * NULL removes them.
 */
int amend_record(const struct record *old, const event_param_t *changes, size_t count,
                 int64_t stamp, size_t most_bytes, struct buffer *out);

#endif
