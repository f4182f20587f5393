/**
 * @file
 * What a proxy writes to, in the working directory, with the models of tests/data.
 */
#ifndef YEV_TESTS_PROXY_RIG_H
#define YEV_TESTS_PROXY_RIG_H

#include "unit.h"

#include "proxy/proxy.h"

struct rig {
    struct settings settings;
    struct ring ring;
    struct ring_writer *writer;
    struct ledger ledger;
    struct buffer scratch;
    uint64_t next;
};

void rig_open(struct rig *rig);
void rig_close(struct rig *rig);

/** Read the ring's next entry. @return false if there is none yet. */
bool rig_read(struct rig *rig, struct entry *entry);

#endif
