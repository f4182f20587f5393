/**
 * @file
 * Time, as nanoseconds in an int64_t. Deadlines are on the monotonic clock.
 */
#ifndef YEV_BASE_CLOCK_H
#define YEV_BASE_CLOCK_H

#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define MICROSECOND_NS INT64_C(1000)
#define MILLISECOND_NS INT64_C(1000000)
#define SECOND_NS INT64_C(1000000000)
#define NEVER INT64_MAX

static inline int64_t clock_read_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * SECOND_NS + now.tv_nsec;
}

static inline int64_t clock_wall_ns(void)
{
    return clock_read_ns(CLOCK_REALTIME);
}

static inline int64_t clock_monotonic_ns(void)
{
    return clock_read_ns(CLOCK_MONOTONIC);
}

static inline struct timespec clock_timespec(int64_t ns)
{
    return (struct timespec){.tv_sec = ns / SECOND_NS, .tv_nsec = ns % SECOND_NS};
}

static inline int64_t clock_earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t clock_later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/** @p time + @p duration, or NEVER if that is too far. */
static inline int64_t clock_after(int64_t time, int64_t duration)
{
    return duration > NEVER - time ? NEVER : time + duration;
}

/** The deadline for a timeout, of which a negative one means none. */
static inline int64_t clock_deadline(int timeout_ms)
{
    return timeout_ms < 0 ? NEVER : clock_monotonic_ns() + timeout_ms * MILLISECOND_NS;
}

/** The timeout that makes poll() return at @p deadline_ns. */
static inline int clock_timeout_ms(int64_t deadline_ns)
{
    if (deadline_ns == NEVER) {
        return -1;
    }
    int64_t left_ms = (deadline_ns - clock_monotonic_ns() + MILLISECOND_NS - 1) / MILLISECOND_NS;
    return (int)clock_earlier(clock_later(left_ms, 0), INT_MAX);
}

static inline void clock_sleep(int64_t duration_ns)
{
    struct timespec duration = clock_timespec(duration_ns);
    nanosleep(&duration, NULL);
}

/** Wait on @p condition. @return false once the deadline has passed. */
static inline bool clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                              int64_t deadline_ns)
{
    if (deadline_ns == NEVER) {
        return pthread_cond_wait(condition, mutex) == 0;
    }
    struct timespec deadline = clock_timespec(deadline_ns);
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &deadline) == 0;
}

/** Allows a burst, and after it one each interval. */
struct throttle {
    int64_t interval_ns;
    int64_t burst;
    int64_t busy_until_ns;
};

static inline bool throttle_allows(struct throttle *throttle, int64_t now_ns)
{
    if (throttle->busy_until_ns - now_ns > (throttle->burst - 1) * throttle->interval_ns) {
        return false;
    }
    throttle->busy_until_ns = clock_later(throttle->busy_until_ns, now_ns) + throttle->interval_ns;
    return true;
}

#endif
