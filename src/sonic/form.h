/**
 * @file
 * A record as SONiC shows an event: a flat map of strings, sorted by name, with a timestamp.
 *
 * A nested leaf is named by its path, and the members of a leaf-list are joined by commas.
 */
#ifndef YEV_SONIC_FORM_H
#define YEV_SONIC_FORM_H

#include "base/clock.h"
#include "base/timestamp.h"
#include "record/record.h"

enum {
    SONIC_FEW_PARAMS = 16,
    SONIC_HEARTBEAT_SECONDS = 2, /**< Unless another interval is asked for. */
};

/** The interval that SONiC means by @p seconds, where 0 is its shortest. 0 for none. */
static inline int64_t sonic_heartbeat_ns(int64_t seconds)
{
    return seconds < 0 ? 0 : seconds == 0 ? 300 * MILLISECOND_NS : seconds * SECOND_NS;
}

/** Reads the parameters of one record. It points into itself, so it is not to be copied. */
struct sonic_params {
    struct field *fields;
    size_t count, next;
    struct buffer joined;
    struct field few[SONIC_FEW_PARAMS]; /**< Most events need no allocation. */
    char timestamp[TIMESTAMP_BYTES];
};

/** @p time_ns is the timestamp of a record that has none. */
void sonic_params_open(struct sonic_params *params, const struct record *record, int64_t time_ns);

/** @p param is valid until the next call. @return false after the last. */
bool sonic_params_next(struct sonic_params *params, struct field *param);

/** @return false if any was left out for want of memory. */
bool sonic_params_close(struct sonic_params *params);

/** The source under which SONiC knows the event. @p scratch may come to hold it. */
const char *sonic_form_source(const struct record *record, struct buffer *scratch);

/** Append `{"source:tag":{params}}`. */
void sonic_form_write(const struct record *record, int64_t time_ns, struct buffer *out);

#endif
