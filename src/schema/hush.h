/**
 * @file
 * Keeps libyang from printing while yev calls it, and leaves the host's settings as they were.
 *
 * libyang has options for one thread, but drops them itself in the middle of any union or XPath.
 * So the process's options change too, for as long as any thread is between these calls.
 */
#ifndef YEV_SCHEMA_HUSH_H
#define YEV_SCHEMA_HUSH_H

#include <libyang/libyang.h>

/** From here on libyang stores its errors. */
void hush_begin(void);

/** The first error stored in @p context, or NULL. */
const struct ly_err_item *hush_error(const struct ly_ctx *context);

/** Discard what was stored in @p context, which may be NULL. */
void hush_end(struct ly_ctx *context);

#endif
