#include "base/pulse.h"

#include "base/clock.h"

#include <stdatomic.h>

struct pulse {
    struct pulse *next;
    pthread_t thread;
    bool is_listed;
    atomic_bool has_beaten;
};

static int64_t beat_interval_ns;
static pthread_key_t farewell;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* Guards the list. */
static struct pulse *pulses;
static _Thread_local struct pulse own;

static void leave(void *pulse)
{
    struct pulse **link = &pulses;

    pthread_mutex_lock(&lock);
    while (*link != pulse) {
        link = &(*link)->next;
    }
    *link = (*link)->next;
    pthread_mutex_unlock(&lock);
}

static void enter(void)
{
    if (pthread_setspecific(farewell, &own) != 0) {
        return; /* Nothing would take it off the list. The next beat tries again. */
    }
    pthread_mutex_lock(&lock);
    own.next = pulses;
    own.thread = pthread_self();
    own.is_listed = true;
    pulses = &own;
    pthread_mutex_unlock(&lock);
}

void pulse_enable(int64_t interval_ns)
{
    if (pthread_key_create(&farewell, leave) == 0) {
        beat_interval_ns = interval_ns;
    }
}

int64_t pulse_beat(int64_t now_ns, int64_t due_ns)
{
    if (beat_interval_ns > 0 && !own.is_listed) {
        enter();
    }
    return pulse_beat_if_watched(now_ns, due_ns);
}

int64_t pulse_beat_if_watched(int64_t now_ns, int64_t due_ns)
{
    if (!own.is_listed) {
        return due_ns;
    }
    atomic_store_explicit(&own.has_beaten, true, memory_order_relaxed);
    return clock_earlier(due_ns, clock_after(now_ns, beat_interval_ns));
}

bool pulse_take(struct buffer *silent)
{
    bool all_beat = true;

    pthread_mutex_lock(&lock);
    for (const struct pulse *pulse = pulses; pulse; pulse = pulse->next) {
        if (!pulse->has_beaten) {
            char name[16] = "?";
            pthread_getname_np(pulse->thread, name, sizeof name);
            buffer_printf(silent, "%s%s", all_beat ? "" : ", ", name);
            all_beat = false;
        }
    }
    for (struct pulse *pulse = pulses; all_beat && pulse; pulse = pulse->next) {
        pulse->has_beaten = false;
    }
    pthread_mutex_unlock(&lock);
    return all_beat;
}
