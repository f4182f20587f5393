/**
 * @file
 * The counters in Prometheus's text format, under its conventions for names and units.
 */
#ifndef YEV_HTTP_METRICS_H
#define YEV_HTTP_METRICS_H

#include "access/identity.h"
#include "stats/ledger.h"

/** @p head is the end of the stream, and @p polls how many requests for events are open. */
void metrics_write(const struct ledger *ledger, const struct identity *viewer,
                   const struct position *head, size_t polls, struct buffer *out);

#endif
