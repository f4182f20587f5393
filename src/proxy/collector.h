/**
 * @file
 * Collects the outboxes of publishers that have ended with events unacknowledged.
 *
 * They are read, never mapped: their owner's group may cut them short at any moment.
 */
#ifndef YEV_PROXY_COLLECTOR_H
#define YEV_PROXY_COLLECTOR_H

#include "proxy/ingest.h"

struct collector;

int collector_open(const char *run_dir, struct ingest *ingest, struct collector **out);
void collector_close(struct collector *collector);

/** Call collector_run() when this is readable, or when the deadline that it returned has come. */
int collector_fd(const struct collector *collector);

/** The first call collects all that is there, oldest first. @return When to call again. */
int64_t collector_run(struct collector *collector);

/** Whether a publisher has an outbox, and so had the right to make one. */
bool collector_knows(const struct collector *collector, const struct runtime_id *id);

#endif
