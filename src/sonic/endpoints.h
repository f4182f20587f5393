/**
 * @file
 * Where SONiC's programs expect eventd: its defaults, and the "events" object of init_cfg.json.
 */
#ifndef YEV_SONIC_ENDPOINTS_H
#define YEV_SONIC_ENDPOINTS_H

#include <stdbool.h>

/** The file that SONiC's library reads. */
#define SONIC_CONFIG_PATH "/etc/sonic/init_cfg.json"

enum endpoint {
    ENDPOINT_XSUB,
    ENDPOINT_XPUB,
    ENDPOINT_CONTROL,
    ENDPOINTS,
};

struct endpoints {
    char at[ENDPOINTS][256];
};

/**
 * @param path        NULL for the defaults alone. Messages start with it.
 * @param may_expose  Allow one that other hosts could reach.
 */
int endpoints_read(const char *path, bool may_expose, struct endpoints *endpoints);

/** Whether other hosts could reach an endpoint that endpoints_read() gave. */
bool endpoint_is_exposed(const char *endpoint);

#endif
