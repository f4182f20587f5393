/**
 * @file
 * The command line of yevd.
 */
#ifndef YEV_DAEMON_FLAGS_H
#define YEV_DAEMON_FLAGS_H

#include "daemon/config.h"

enum {
    FLAGS_RUN = -1
};

/** Build the configuration. @return FLAGS_RUN, or the status to exit with, all having been said. */
int flags_read(int argc, char **argv, struct config *config);

#endif
