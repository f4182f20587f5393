/**
 * @file
 * Publish YANG-validated events, and receive them.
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
 * After fork(), the child's publishers work: its first event opens an outbox of its own.
 */
#ifndef YEV_EVENTS_H
#define YEV_EVENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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
 * Begin a batch. Until events_commit() or events_rollback(), the events and bookmarks that this
 * thread publishes, through any handle, are validated and held back. Other threads go on as before.
 *
 * A batch that is still open when its thread or process ends, or in a forked child, is dropped.
 *
 * @retval YEV_EINVAL  This thread has begun one already.
 */
YEV_API int events_begin(event_publisher_t *publisher);

/**
 * End this thread's batch, and publish it. Its events enter the stream with no other between them,
 * and after any crash either all are there or none. It waits for room as event_publish() does.
 *
 * @retval YEV_EINVAL  There is no batch, or one of its events was refused, or it is too large for
 *                     the outbox. None of it is published.
 * @retval YEV_EFULL   The outbox has no room now. All of it is dropped and counted as missed.
 */
YEV_API int events_commit(event_publisher_t *publisher);

/** End this thread's batch, and drop it uncounted. @retval YEV_EINVAL There is none. */
YEV_API int events_rollback(event_publisher_t *publisher);

/**
 * Name the place in the stream after this process's events so far, or move the name there. It is
 * published as a `yev-events:bookmark`, and fails as event_publish() does.
 *
 * @param name  Up to 100 bytes of printable text that does not start with a digit, and is not
 *              "oldest" or "latest".
 */
YEV_API int events_bookmark(event_publisher_t *publisher, const char *name);

/**
 * Flush for up to two seconds, then give back one reference to the handle. With no daemon running
 * it does not wait. No thread may still be using the handle when its last reference goes.
 *
 * @retval 0              All events are acknowledged.
 * @retval YEV_ETIMEDOUT  Some are not. They stay in the outbox, where the daemon collects them.
 */
YEV_API int events_deinit_publisher(event_publisher_t *publisher);

/* Receiving. */

/** An event's stamp: nanoseconds since 1970, unique and rising. gNMI gives it as the timestamp. */
typedef int64_t event_id_t;

/** What it points to is valid until the next call on the handle that it came from. */
typedef struct {
    const char *source, *tag;
    const event_param_t *params; /**< In the model's order, as canonical text. */
    size_t param_count;
    const char *json; /**< `{"source:tag":{params}}`, in RFC 7951 form. */
    event_id_t id;

    /**
     * Events lost since the one before. It is 0 except in a `yev-events:missed`, which comes
     * whatever the filter and as soon as the loss is known.
     */
    uint64_t missed;
    bool missed_at_most; /**< Some of those may have been of sources that the filter leaves out. */
    uint64_t duplicates; /**< From cache_read(): the earlier repeats that it stands for. */
} event_t;

typedef struct event_subscriber event_subscriber_t;

/**
 * Subscribe to the @p count modules named in @p sources or, with none, to all. Every event that is
 * published after this returns is received once and in order, or counted as missed. That holds
 * however slowly the subscriber reads, and across restarts of the daemon.
 *
 * One thread at a time may use a subscriber. In a forked child it can only be given back.
 *
 * @param timeout_ms  How long event_receive() waits. 0 never waits; negative waits without limit.
 * @param receiver    NULL, or a name under which the daemon keeps the position. It then starts
 *                    with all that is kept and that the name has not received.
 * @return The handle, or NULL: a name is not valid, the receiver is connected over gNMI or is one
 *         too many, or the daemon is not running.
 */
YEV_API event_subscriber_t *events_init_subscriber(const char *const *sources, size_t count,
                                                   int timeout_ms, const char *receiver);

/**
 * The same over TCP, where @p address is the HOST:PORT of the daemon's `subscribe-listen`. For
 * CURVE, YEV_CURVE_KEY names this program's secret key file and YEV_CURVE_SERVER the daemon's
 * public one.
 */
YEV_API event_subscriber_t *events_init_subscriber_at(const char *address,
                                                      const char *const *sources, size_t count,
                                                      int timeout_ms, const char *receiver);

/**
 * Take the next event. A named receiver's position passes it only at the call after this one, so
 * an event is received again if the program dies while dealing with it.
 *
 * @retval 0              @p event is filled in.
 * @retval YEV_ETIMEDOUT  None came in time, or a signal's handler ran.
 * @retval YEV_EINVAL     The subscriber is the parent process's.
 * @retval YEV_ENOMEM     Out of memory. The event stays next.
 */
YEV_API int event_receive(event_subscriber_t *subscriber, event_t *event);

/** A descriptor that poll() finds readable just while an event waits. Do not read or close it. */
YEV_API int events_subscriber_fd(const event_subscriber_t *subscriber);

/**
 * Save a named receiver's position, after the last event received, and free the subscriber.
 *
 * @retval YEV_ETIMEDOUT, YEV_EBUSY  It is freed, but the name will get its last events again.
 */
YEV_API int events_deinit_subscriber(event_subscriber_t *subscriber);

/** The same for a program that could not deal with the last event: its name gets that one again. */
YEV_API int events_abandon_subscriber(event_subscriber_t *subscriber);

/* The cache always runs. These mark a span of it, of which the daemon has one, and read that. */

typedef struct event_cache event_cache_t;

/**
 * Start the span here. It outlasts this process, and a restart of the daemon.
 *
 * @retval 0              It is started.
 * @retval 1              It was started before, and keeps that start.
 * @retval YEV_ETIMEDOUT  The daemon is not running.
 */
YEV_API int cache_service_start(void);

/**
 * End the span and fetch it. One thread at a time may use the handle; free it with cache_free().
 *
 * @return NULL if none was started or the daemon does not answer. A span then stays as it was.
 */
YEV_API event_cache_t *cache_service_stop(void);

/**
 * Take the span's next event. Of repeats it gives only the last, in that one's place.
 *
 * @retval 0           @p event is filled in.
 * @retval YEV_ENOENT  There are no more.
 * @retval YEV_ENOMEM  Out of memory. The event stays next.
 */
YEV_API int cache_read(event_cache_t *cache, event_t *event);

/** How many of the span's events are lost: neither read, nor among the `duplicates` of one. */
YEV_API uint64_t cache_missed(const event_cache_t *cache);

/** Whether the event @p id is one that cache_read() gives, or a duplicate of one. */
YEV_API bool cache_check(const event_cache_t *cache, event_id_t id);

YEV_API void cache_free(event_cache_t *cache);

/** This thread's last failure, as one line of printable UTF-8. Valid until its next yev call. */
YEV_API const char *yev_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
