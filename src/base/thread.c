#include "base/thread.h"

#include "base/error.h"

#include <errno.h>
#include <signal.h>

int thread_start(struct thread *thread, const char *name, void *(*body)(void *), void *argument)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int result = pthread_create(&thread->id, NULL, body, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (result != 0) {
        errno = result;
        return fail_errno("cannot start the %s thread", name);
    }
    pthread_setname_np(thread->id, name);
    thread->started = true;
    return 0;
}

void thread_join(struct thread *thread)
{
    if (thread->started) {
        pthread_join(thread->id, NULL);
        thread->started = false;
    }
}

void thread_stop(struct thread *thread, pthread_mutex_t *lock, pthread_cond_t *wake, bool *stopping)
{
    pthread_mutex_lock(lock);
    *stopping = true;
    pthread_cond_signal(wake);
    pthread_mutex_unlock(lock);
    thread_join(thread);
}
