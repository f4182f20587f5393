/**
 * @file
 * Threads that leave signals to the rest of the process.
 */
#ifndef YEV_BASE_THREAD_H
#define YEV_BASE_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/** Start from `{0}`. */
struct thread {
    pthread_t id;
    bool started;
};

/** Run @p body with every signal blocked. @p name is what `top -H` shows. */
int thread_start(struct thread *thread, const char *name, void *(*body)(void *), void *argument);

/** Wait for it to end, if it was started. */
void thread_join(struct thread *thread);

/** Set @p stopping under @p lock, wake the thread from @p wake, and join it. */
void thread_stop(struct thread *thread, pthread_mutex_t *lock, pthread_cond_t *wake,
                 bool *stopping);

/** A thread that was cancelled inside a call of libyev's would end with a lock held. */
static inline int thread_defer_cancellation(void)
{
    int state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    return state;
}

#endif
