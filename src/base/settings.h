/**
 * @file
 * The part of the daemon's configuration that its clients follow. The daemon records it in the run
 * directory, so a client needs no configuration of its own.
 */
#ifndef YEV_BASE_SETTINGS_H
#define YEV_BASE_SETTINGS_H

#include "base/file.h"

#include <stdint.h>

enum {
    /** The most that the event limit can be: escaped for JSON, one still fits gRPC's 4 MiB. */
    EVENT_BYTES_MOST = 512 * 1024,
    OUTBOX_BYTES_LEAST = 4096,
    OUTBOX_BYTES_MOST = 256 * 1024 * 1024,
};

struct settings {
    uint64_t generation; /**< Differs each time that the daemon loads its models. */
    bool validate;       /**< Publishers validate; otherwise the daemon does. */
    uint64_t event_bytes;
    uint64_t outbox_bytes;
    uint64_t ring_bytes;
    struct path state_dir;
    struct path yang_path; /**< Directories of models, apart by colons. The first wins. */
    bool is_relay;         /**< It takes events from its upstream alone. */
};

void settings_default(struct settings *settings);

/** Read what the daemon recorded. Where it recorded nothing usable, the default stands. */
void settings_read(const char *run_dir, struct settings *settings);

int settings_write(const char *run_dir, const struct settings *settings);

#endif
