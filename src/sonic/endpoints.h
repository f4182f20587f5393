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
 * @param path      NULL for the defaults alone. Messages start with it.
 * @param insecure  Allow one that other hosts could reach.
 */
int endpoints_read(const char *path, bool insecure, struct endpoints *endpoints);

#endif
