/**
 * @file
 * Publish YANG-validated events.
 *
 * An event is checked against its model in the caller's thread and appended to the process's
 * outbox, a mapped file in the daemon's run directory. A background thread sends it on, and frees
 * its space once the daemon acknowledges it. From the moment event_publish() returns 0, the event
 * survives the death of this process and of the daemon.
 *
 * Calls return 0 or a negative YEV_E… status, and yev_last_error() then says why. The library
 * prints nothing, never exits and handles no signal. No call is async-signal-safe, and none is a
 * cancellation point.
 *
 * After fork(), the child's handles work: its first event opens an outbox of its own.
 */
#ifndef YEV_EVENTS_H
#define YEV_EVENTS_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define YEV_API __attribute__((visibility("default")))

enum {
    YEV_EINVAL = -1,    /**< The event or an argument is not valid. */
    YEV_EFULL = -2,     /**< No room. A dropped event is counted, and subscribers are told. */
    YEV_ETIMEDOUT = -3, /**< The daemon did not answer in time, or is not running. */
    YEV_ENOMEM = -4,    /**< Out of memory. */
    YEV_EIO = -5,       /**< The system refused: a file, a socket or a thread. */
    YEV_ENOENT = -6,    /**< What was named does not exist. */
    YEV_EBUSY = -7,     /**< Another process is using it. */
    YEV_EVERSION = -8,  /**< A file was written by a newer yev. */
    YEV_EDAMAGED = -9,  /**< A file does not hold what its format promises. */
};

/**
 * One parameter, with its value as text. A repeated name fills a leaf-list, `a/b` names a nested
 * leaf, and `a[2]/b` a leaf in the second entry of a nested list.
 */
typedef struct {
    const char *name, *value;
} event_param_t;

typedef struct event_publisher event_publisher_t;

/**
 * Get the publisher for @p source, the name of a YANG module. The daemon need not be running.
 *
 * A second call for a source returns the same handle; pair each with events_deinit_publisher().
 * Threads may share a handle. All of a process's events, whatever their source, keep their order.
 *
 * @return The handle, or NULL if the model cannot be loaded or the outbox cannot be made.
 */
YEV_API event_publisher_t *events_init_publisher(const char *source);

/**
 * Validate an event and append it to the outbox. The arguments are not used after the call.
 *
 * It does not wait for the daemon, unless events_set_wait() asked it to wait for room.
 *
 * @retval 0           The event will enter the stream once, in order.
 * @retval YEV_EINVAL  It does not fit its model or the size limit, and is not published.
 * @retval YEV_EFULL   The outbox is full. The event is dropped and counted as missed.
 * @retval YEV_EIO     This is a forked child, and its outbox cannot be made.
 * @retval YEV_ENOMEM  Out of memory.
 */
YEV_API int event_publish(event_publisher_t *publisher, const char *tag,
                          const event_param_t *params, size_t count);

/**
 * Make event_publish() wait up to @p timeout_ms for room in a full outbox before it drops the
 * event. 0, the default, never waits, and a negative value waits without limit.
 */
YEV_API int events_set_wait(event_publisher_t *publisher, int timeout_ms);

/**
 * Wait up to @p timeout_ms (negative: without limit) until the daemon holds every event that this
 * process has published so far. Any thread may call this while others publish.
 *
 * @retval 0              All are acknowledged.
 * @retval YEV_ETIMEDOUT  Some are still in the outbox. They stay there, and are sent later.
 */
YEV_API int events_flush(event_publisher_t *publisher, int timeout_ms);

/**
 * Flush for up to two seconds, then give back one reference to the handle. With no daemon running
 * it does not wait. No thread may still be using the handle when its last reference goes.
 *
 * @retval 0              All events are acknowledged.
 * @retval YEV_ETIMEDOUT  Some are not. They stay in the outbox, where the daemon collects them.
 */
YEV_API int events_deinit_publisher(event_publisher_t *publisher);

/** This thread's last failure, as one line of printable UTF-8. Valid until its next yev call. */
YEV_API const char *yev_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
