#include "ring/hold.h"

#include "base/clock.h"
#include "base/pulse.h"

void holds_init(struct holds *holds)
{
    pthread_mutex_init(&holds->lock, NULL);
    pthread_cond_init(&holds->moved, NULL);
    holds->first = NULL;
}

void holds_free(struct holds *holds)
{
    pthread_cond_destroy(&holds->moved);
    pthread_mutex_destroy(&holds->lock);
}

void holds_add(struct holds *holds, struct ring_hold *hold, uint64_t next)
{
    pthread_mutex_lock(&holds->lock);
    hold->next = next;
    hold->link = holds->first;
    holds->first = hold;
    pthread_mutex_unlock(&holds->lock);
}

void holds_remove(struct holds *holds, struct ring_hold *hold)
{
    pthread_mutex_lock(&holds->lock);
    for (struct ring_hold **link = &holds->first; *link; link = &(*link)->link) {
        if (*link == hold) {
            *link = hold->link;
            break;
        }
    }
    hold->is_holding = false;
    pthread_cond_signal(&holds->moved);
    pthread_mutex_unlock(&holds->lock);
}

void holds_move(struct holds *holds, struct ring_hold *hold, uint64_t next)
{
    pthread_mutex_lock(&holds->lock);
    hold->next = next;
    pthread_cond_signal(&holds->moved);
    pthread_mutex_unlock(&holds->lock);
}

static void call(void (*callback)(void *context), const struct ring_hold *hold)
{
    if (callback) {
        callback(hold->context);
    }
}

void holds_notify(struct holds *holds)
{
    pthread_mutex_lock(&holds->lock);
    for (struct ring_hold *hold = holds->first; hold; hold = hold->link) {
        call(hold->notify, hold);
    }
    pthread_mutex_unlock(&holds->lock);
}

uint64_t holds_await(struct holds *holds, uint64_t oldest)
{
    int64_t start_ns = clock_monotonic_ns();

    for (int64_t now_ns = start_ns;; now_ns = clock_monotonic_ns()) {
        uint64_t first = UINT64_MAX;
        int64_t wake_ns = NEVER;

        for (struct ring_hold *hold = holds->first; hold; hold = hold->link) {
            int64_t deadline_ns = clock_after(start_ns, hold->patience_ns);
            if (hold->next <= oldest && now_ns >= deadline_ns) {
                hold->next = UINT64_MAX;
                call(hold->left_behind, hold);
            }
            hold->is_holding = hold->next <= oldest;
            if (hold->is_holding) {
                wake_ns = clock_earlier(wake_ns, deadline_ns);
                call(hold->notify, hold);
            }
            first = hold->next < first ? hold->next : first;
        }
        if (first > oldest) {
            return first;
        }
        /* To wait for a reader is the writer's work, however long the settings let that be. */
        clock_wait(&holds->moved, &holds->lock, pulse_beat_if_watched(now_ns, wake_ns));
    }
}
