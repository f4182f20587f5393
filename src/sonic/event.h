/**
 * @file
 * An event as SONiC's publishers write it, `{"source:tag":{params}}`, on its way to a record.
 */
#ifndef YEV_SONIC_EVENT_H
#define YEV_SONIC_EVENT_H

#include "record/record.h"
#include "sonic/message.h"

/** The traits of a value that no model has accepted. No model gives them to a leaf at the top. */
enum {
    FIELD_UNCHECKED = FIELD_STRING | FIELD_IS_ENTRY_KEY
};

struct sonic_event {
    struct json_t *document, *params;
    const char *name; /**< `source:tag`. */
    int64_t time_ns;  /**< Its library's timestamp, repaired, or else when it was published. */
    bool is_repaired;
};

/** @return false, with nothing to free, unless it is one object of strings under such a name. */
bool sonic_event_read(const struct sonic_envelope *envelope, struct sonic_event *event);
void sonic_event_free(struct sonic_event *event);

/* Each of these clears @p out. A NUL in a value becomes U+FFFD. */

/** Leave a record that is only framed, for a model to judge and to give `time_ns`. */
void sonic_event_propose(const struct sonic_event *event, struct buffer *out);

/** Leave a sound record of the event as it came, marked as unchecked. */
void sonic_event_preserve(const struct sonic_event *event, struct buffer *out);

/** Whether sonic_event_preserve() made it. */
bool sonic_is_unchecked(const struct record *record);

#endif
