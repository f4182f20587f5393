#include "http/poller.h"

#include "base/thread.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

/** In a flood, waiting answers read what has come this often, and not after each commit. */
#define BELL_PAUSE_NS (2 * MILLISECOND_NS)
#define HANG_UP_LOOK_NS SECOND_NS

/** Scans give way to live streams when processors are short. */
enum {
    SCAN_NICENESS = 5
};

TAILQ_HEAD(jobs, job);

struct poller {
    struct ring *ring;
    struct pager pager; /**< The worker's alone. */
    struct thread worker, watcher;

    pthread_mutex_t lock; /**< Guards all below. */
    pthread_cond_t has_work, has_waiting;
    struct jobs ready, waiting;
    size_t count;
    uint32_t bell;  /**< As last heard. */
    int64_t due_ns; /**< When to look next at the waiting jobs. */
    bool is_stopping;
};

static void make_ready(struct poller *poller, struct job *job)
{
    job->bell = poller->bell;
    TAILQ_INSERT_TAIL(&poller->ready, job, link);
}

static void wake(struct poller *poller, struct job *job)
{
    TAILQ_REMOVE(&poller->waiting, job, link);
    make_ready(poller, job);
}

static void note_due(struct poller *poller, const struct job *job, int64_t now_ns)
{
    int64_t due_ns = clock_earlier(job->answer.deadline_ns, now_ns + HANG_UP_LOOK_NS);
    poller->due_ns = clock_earlier(poller->due_ns, due_ns);
}

static void make_wait(struct poller *poller, struct job *job, int64_t now_ns)
{
    if (job->bell != poller->bell) {
        make_ready(poller, job);
        return;
    }
    TAILQ_INSERT_TAIL(&poller->waiting, job, link);
    note_due(poller, job, now_ns);
    pthread_cond_signal(&poller->has_waiting);
}

/** Nobody reads the answer to a client that has gone, so its wait or its scan may end. */
static bool is_abandoned(struct job *job, int64_t now_ns)
{
    if (now_ns >= job->look_ns) {
        job->look_ns = now_ns + HANG_UP_LOOK_NS;
        job->is_refused = poll(&(struct pollfd){job->socket, POLLRDHUP}, 1, 0) > 0;
    }
    return job->is_refused;
}

static void wake_due(struct poller *poller, int64_t now_ns)
{
    struct job *next;

    poller->due_ns = NEVER;
    for (struct job *job = TAILQ_FIRST(&poller->waiting); job; job = next) {
        next = TAILQ_NEXT(job, link);
        if (job->answer.deadline_ns <= now_ns || is_abandoned(job, now_ns)) {
            wake(poller, job);
        } else {
            note_due(poller, job, now_ns);
        }
    }
}

/** Give a job one step, during which the lock is free. */
static void run(struct poller *poller, struct job *job, int64_t now_ns)
{
    TAILQ_REMOVE(&poller->ready, job, link);
    pthread_mutex_unlock(&poller->lock);
    enum step step =
        is_abandoned(job, now_ns) ? STEP_END : answer_step(&job->answer, &poller->pager, now_ns);
    pthread_mutex_lock(&poller->lock);

    if (step == STEP_BUSY) {
        TAILQ_INSERT_TAIL(&poller->ready, job, link);
    } else if (step == STEP_IDLE) {
        make_wait(poller, job, now_ns);
    } else {
        poller->count--;
        job->done(job->context);
    }
}

static void *work(void *argument)
{
    struct poller *poller = argument;
    id_t thread = (id_t)gettid();

    setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + SCAN_NICENESS);
    pthread_mutex_lock(&poller->lock);
    while (!poller->is_stopping) {
        int64_t now_ns = clock_monotonic_ns();
        if (now_ns >= poller->due_ns) {
            wake_due(poller, now_ns);
        }
        if (TAILQ_EMPTY(&poller->ready)) {
            clock_wait(&poller->has_work, &poller->lock, poller->due_ns);
        } else {
            run(poller, TAILQ_FIRST(&poller->ready), now_ns);
        }
    }
    pthread_mutex_unlock(&poller->lock);
    return NULL;
}

/** Wait, with the lock free, until the bell differs from the one last heard. */
static void await_bell(struct poller *poller)
{
    uint32_t heard = poller->bell;

    pthread_mutex_unlock(&poller->lock);
    ring_wait(poller->ring, heard, NEVER);
    pthread_mutex_lock(&poller->lock);

    poller->bell = ring_bell(poller->ring);
    while (!TAILQ_EMPTY(&poller->waiting)) {
        wake(poller, TAILQ_FIRST(&poller->waiting));
    }
    pthread_cond_signal(&poller->has_work);

    pthread_mutex_unlock(&poller->lock);
    clock_sleep(BELL_PAUSE_NS);
    pthread_mutex_lock(&poller->lock);
}

static void *watch(void *argument)
{
    struct poller *poller = argument;

    pthread_mutex_lock(&poller->lock);
    while (!poller->is_stopping) {
        if (TAILQ_EMPTY(&poller->waiting)) {
            pthread_cond_wait(&poller->has_waiting, &poller->lock);
        } else {
            await_bell(poller);
        }
    }
    pthread_mutex_unlock(&poller->lock);
    return NULL;
}

int poller_open(struct ring *ring, struct ledger *ledger, const char *state_dir,
                struct poller **out)
{
    struct poller *poller = malloc(sizeof *poller);
    if (!poller) {
        return fail_memory();
    }
    *poller = (struct poller){
        .ring = ring,
        .pager = {ring, {state_dir, ledger}},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .has_work = PTHREAD_COND_INITIALIZER,
        .has_waiting = PTHREAD_COND_INITIALIZER,
        .ready = TAILQ_HEAD_INITIALIZER(poller->ready),
        .waiting = TAILQ_HEAD_INITIALIZER(poller->waiting),
        .bell = ring_bell(ring),
        .due_ns = NEVER,
    };
    int status = thread_start(&poller->worker, "yev-http-scan", work, poller);
    if (status == 0) {
        status = thread_start(&poller->watcher, "yev-http-bell", watch, poller);
    }
    if (status != 0) {
        poller_stop(poller);
        poller_close(poller);
        return status;
    }
    *out = poller;
    return 0;
}

static void refuse(struct job *job)
{
    job->is_refused = true;
    job->done(job->context);
}

void poller_stop(struct poller *poller)
{
    if (!poller) {
        return;
    }
    pthread_mutex_lock(&poller->lock);
    poller->is_stopping = true;
    pthread_cond_signal(&poller->has_work);
    pthread_cond_signal(&poller->has_waiting);
    pthread_mutex_unlock(&poller->lock);
    ring_wake(poller->ring);
    thread_join(&poller->worker);
    thread_join(&poller->watcher);

    /* Nothing else touches the lists any longer. */
    TAILQ_CONCAT(&poller->ready, &poller->waiting, link);
    for (struct job *job; (job = TAILQ_FIRST(&poller->ready));) {
        TAILQ_REMOVE(&poller->ready, job, link);
        refuse(job);
    }
}

void poller_close(struct poller *poller)
{
    if (poller) {
        pager_free(&poller->pager);
        free(poller);
    }
}

void poller_submit(struct poller *poller, struct job *job)
{
    pthread_mutex_lock(&poller->lock);
    bool is_taken = !poller->is_stopping && poller->count < POLLER_MOST_JOBS;
    if (is_taken) {
        poller->count++;
        job->look_ns = clock_monotonic_ns() + HANG_UP_LOOK_NS;
        make_ready(poller, job);
        pthread_cond_signal(&poller->has_work);
    }
    pthread_mutex_unlock(&poller->lock);
    if (!is_taken) {
        refuse(job);
    }
}

size_t poller_count(struct poller *poller)
{
    pthread_mutex_lock(&poller->lock);
    size_t count = poller->count;
    pthread_mutex_unlock(&poller->lock);
    return count;
}
