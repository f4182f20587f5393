/**
 * @file
 * eventd's three endpoints, served from the stream. docs/sonic.md tells how they differ from it.
 *
 *     publishers ──► xsub ──► intake ──► ring ──► xpub ────► subscribers
 *          └── echo ──► control ◄──────── replay ◄── cache requests ──┘
 */
#ifndef YEV_SONIC_SONIC_H
#define YEV_SONIC_SONIC_H

#include "base/settings.h"
#include "curve/gate.h"
#include "proxy/inlet.h"
#include "stream/stream.h"

struct sonic;

struct sonic_options {
    const char *config_path; /**< Empty for SONiC's own, if there is one. */
    bool insecure, rejects_invalid;
    const char *run_dir;
    const struct settings *settings;
    struct stream stream; /**< But for its fetcher. */
    void (*say)(const char *format, ...)
        PRINTF_LIKE(1);     /**< Tells the operator, from any thread. */
    struct gate_keys curve; /**< For the endpoints beyond loopback. */
};

/** Open it before the proxy, and close it after. */
int sonic_open(const struct sonic_options *options, struct sonic **out);
void sonic_close(struct sonic *sonic);

/** What the proxy is to take its publishers' events from. */
const struct inlet *sonic_inlet(const struct sonic *sonic);

#endif
