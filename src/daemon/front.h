/**
 * @file
 * The half that faces the network: gNMI, HTTP, and who is let in.
 */
#ifndef YEV_DAEMON_FRONT_H
#define YEV_DAEMON_FRONT_H

#include "daemon/common.h"
#include "schema/catalog.h"

/** Start from the first member. The other calls do nothing to what has not been opened. */
struct front {
    struct common *common;
    struct access *access;
    int64_t refresh_at_ns;
    struct mirror *mirror;
    struct server *server;
    struct http_server *http;
};

/** Check that the settings expose nothing by mistake, and read the certificates and the users. */
int front_prepare(struct front *front);

/** After that, serve. It takes @p catalog, whatever it returns. */
int front_open(struct front *front, struct catalog *catalog);
void front_close(struct front *front);

/** Load HTTP's models again, and have the next front_watch() look at the files of access. */
int front_reload(struct front *front);

/** It takes @p catalog. */
void front_set_catalog(struct front *front, struct catalog *catalog);

/** Take up changed certificates and users. */
void front_watch(struct front *front);

#endif
