/**
 * @file
 * SONiC's sources, tags and parameters may be called anything, and a record's may not. A name that
 * is no identifier is kept as one, from which it can be had back: `a b` is `_.a.20b`.
 */
#ifndef YEV_SONIC_NAME_H
#define YEV_SONIC_NAME_H

#include "base/buffer.h"

/** Append it as an identifier, and a NUL. */
void sonic_name_escape(struct buffer *out, const char *name);

/** The name as SONiC's publisher gave it: @p name itself, or else text in @p scratch. */
const char *sonic_name_restore(const char *name, struct buffer *scratch);

#endif
