/**
 * @file
 * From the messages of SONiC's publishers to entries in the ring: gaps counted, events validated,
 * and those that fail forwarded or refused. It runs on the proxy's thread.
 */
#ifndef YEV_SONIC_INTAKE_H
#define YEV_SONIC_INTAKE_H

#include "proxy/ingest.h"
#include "sonic/roster.h"

struct intake {
    struct roster roster;
    bool rejects_invalid;
    size_t event_bytes;

    struct invalid_reports reports;
    struct buffer proposed, record, notice;
};

/** It is to be closed whatever is returned. */
int intake_open(struct intake *intake, const char *run_dir, size_t event_bytes,
                bool rejects_invalid);
void intake_close(struct intake *intake);

/** Commit at least once in ROSTER_BATCH messages. */
void intake_take(struct intake *intake, struct ingest *ingest, const struct sonic_message *message);
void intake_commit(struct intake *intake, struct ingest *ingest);

#endif
