/**
 * @file
 * One source's model, compiled into a plan for each of its events.
 *
 * Each source has a libyang context of its own, so a broken module harms only those that import
 * it. One thread at a time may use a source and its plans; different sources are independent.
 */
#ifndef YEV_SCHEMA_SOURCE_H
#define YEV_SCHEMA_SOURCE_H

#include "base/buffer.h"
#include "schema/library.h"

struct source;
struct plan;

/**
 * Compile the module @p name. The source does not need @p library afterwards.
 *
 * @retval YEV_ENOENT  There is no such source. The message offers the nearest.
 * @retval YEV_EINVAL  Its model is broken. The message gives the file and line.
 */
int source_open(const struct library *library, const char *name, struct source **out);
void source_close(struct source *source);

/** The plan for @p tag, which lives as long as the source. NULL, with a message, if it has none. */
const struct plan *source_plan(const struct source *source, const char *tag);

/**
 * Validate an event, and leave it in @p record, which is cleared first.
 *
 * @param now_ns      Its timestamp, if the model has one and the parameters give none.
 * @param most_bytes  The longest record allowed. A longer event is refused before it is checked.
 * @retval YEV_EINVAL  The message starts "source:tag: ", and names the parameter, its value and
 *                     what is allowed.
 */
int plan_encode(const struct plan *plan, const event_param_t *params, size_t count, int64_t now_ns,
                size_t most_bytes, struct buffer *record);

/**
 * Check that the event has the parameter @p name and, unless it is NULL, that @p value suits it.
 *
 * @retval YEV_EINVAL  With a message as from plan_encode().
 */
int plan_check_param(const struct plan *plan, const char *name, const char *value);

#endif
