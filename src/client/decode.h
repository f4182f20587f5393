/**
 * @file
 * From an update that a server sent in JSON back to a record. The server's word is taken for
 * nothing.
 */
#ifndef YEV_CLIENT_DECODE_H
#define YEV_CLIENT_DECODE_H

#include "gnmi.pb-c.h"
#include "record/record.h"

/**
 * Leave the event in @p record. JSON does not tell a string from a 64-bit number or a time, so
 * those become strings, which are written as JSON again in the same way.
 *
 * @retval YEV_EINVAL  The update is not an event.
 */
int decode_event(const Gnmi__Update *update, struct buffer *record);

#endif
