/**
 * @file
 * The run directory, where the daemon and its clients meet. docs/formats.md lists what is in it.
 */
#ifndef YEV_BASE_RUNDIR_H
#define YEV_BASE_RUNDIR_H

#include "base/file.h"

#define RUNDIR_OUTBOXES "outbox"

/**
 * Whoever is in that folder's group may publish, and outboxes take that group. A member can neither
 * list nor remove the outboxes of others, and their names cannot be guessed.
 */
#define RUNDIR_OUTBOXES_MODE 03730

#define RUNDIR_RING "ring"
#define RUNDIR_LEDGER "ledger"
#define RUNDIR_SETTINGS "settings"
#define RUNDIR_ADDRESS "gnmi.address"
#define RUNDIR_HTTP_ADDRESS "http.address"
#define RUNDIR_UPSTREAM "upstream"
#define RUNDIR_PUBLISH_SOCKET "publish.sock"
#define RUNDIR_EXPRESS_SOCKET "express.sock"
#define RUNDIR_ADMIN_SOCKET "admin.sock"

/** Each is one byte of the lock file, held by the process of which it is true. */
enum rundir_lock {
    RUNDIR_SETTING_UP,
    RUNDIR_BROKER_RUNS,
    RUNDIR_GNMI_RUNS,
    RUNDIR_GNMI_SERVES,
};

/** Where a client looks: YEV_RUN_DIR, the user's runtime directory, then /run/yev. */
struct path rundir_find(void);

/** Where this user's daemon runs unless it is told otherwise. */
struct path rundir_default(void);

/** Make the directory, and the one for outboxes in it, if they are missing. */
int rundir_make(const char *run_dir);

/** Open the lock file, for file_lock(). @return The descriptor, or a negative status. */
int rundir_open_locks(const char *run_dir);

bool rundir_is_locked(const char *run_dir, enum rundir_lock lock);

/** Where gNMI is served, as HOST:PORT. @return false if it is not. */
bool rundir_read_address(const char *run_dir, struct path *address);

/**
 * The ZeroMQ endpoint of the socket @p name. A socket's path has a limit of 107 bytes, so a longer
 * one goes through a descriptor of the directory: @p dir_fd, else -1, which the caller closes last.
 */
struct path rundir_endpoint(const char *run_dir, const char *name, int *dir_fd);

/**
 * A UNIX socket of @p type that is connected to @p name or, if @p binds, takes that name's place.
 * Only this user can then write to it. @return -1 with errno on failure.
 */
int rundir_socket(const char *run_dir, const char *name, int type, bool binds);

#endif
