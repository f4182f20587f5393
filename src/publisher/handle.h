/**
 * @file
 * Publishers' handles, one for each source, and the models and settings that follow the daemon's.
 *
 * There are two locks. `setup` comes first, and is held for slow work such as loading a model. The
 * channel's is all that event_publish() takes, and nothing slow happens under it.
 */
#ifndef YEV_PUBLISHER_HANDLE_H
#define YEV_PUBLISHER_HANDLE_H

#include "base/settings.h"
#include "schema/source.h"

struct event_publisher {
    struct event_publisher *next; /**< Under `setup`. */
    size_t references;            /**< Under `setup`. */
    struct source *model;         /**< NULL if the daemon validates. Changed under both locks. */
    _Atomic int wait_ms;
    char source[];
};

/** Only handle.c changes them, under both locks. */
extern struct settings handle_settings;

/* Call these two with neither lock, and with cancellation deferred. */

/** A reference to the handle of @p source, which is made if there is none. NULL on failure. */
event_publisher_t *handle_acquire(const char *source);

/** @return Whether that was the process's last handle, so that the channel has been closed. */
bool handle_release(event_publisher_t *publisher);

/** Under the channel's lock: open it unless it is open, as it is not in a forked child. */
int handle_open_channel(void);

/** Whether a daemon is there to acknowledge. For one who holds a handle. */
bool handle_daemon_runs(void);

#endif
