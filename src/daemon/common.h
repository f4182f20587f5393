/**
 * @file
 * What both halves of the daemon stand on.
 */
#ifndef YEV_DAEMON_COMMON_H
#define YEV_DAEMON_COMMON_H

#include "access/group.h"
#include "daemon/config.h"
#include "stream/stream.h"

struct common {
    const struct config *config;
    struct settings settings;
    int lock_fd;
    struct ring ring;
    struct ledger ledger;
    struct latest *latest;
    struct group_id readers, admins;
};

/** With no fetcher, which each consumer opens for itself. */
static inline struct stream common_stream(struct common *common)
{
    return (struct stream){&common->ring, &common->ledger, common->latest};
}

static inline struct path common_run_file(const struct common *common, const char *name)
{
    return path_format("%s/%s", common->config->run_dir.text, name);
}

#endif
