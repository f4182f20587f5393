#include "publisher/channel.h"

#include "base/clock.h"
#include "base/rundir.h"
#include "publisher/sender.h"

#include <inttypes.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t released = PTHREAD_COND_INITIALIZER;
static struct sender_peer peer = {.lock = &lock, .released = &released};
static struct outbox outbox;
static struct sender *sender; /* NULL while the channel is closed. */

void channel_lock(void)
{
    pthread_mutex_lock(&lock);
}

void channel_unlock(void)
{
    pthread_mutex_unlock(&lock);
}

int channel_open(const char *run_dir, const struct settings *settings, bool (*reconfigure)(void))
{
    if (sender) {
        return 0;
    }
    peer.reconfigure = reconfigure;
    int status = outbox_create(&outbox, run_dir, (size_t)settings->outbox_bytes);
    if (status == 0) {
        status = sender_open(&outbox, &peer, settings->generation, &sender);
    }
    if (status != 0) {
        outbox_close(&outbox);
    }
    return status;
}

void channel_close(void)
{
    sender_close(sender);
    sender = NULL;
    outbox_close(&outbox);
}

void channel_abandon(void)
{
    if (sender) {
        sender_abandon(sender);
        sender = NULL;
        mapping_close(&outbox.file); /* The lock is the parent's again, and goes when it does. */
        outbox.header = NULL;
    }
    pthread_cond_init(&released, NULL); /* Those who waited on it are not in this process. */
}

size_t channel_most_bytes(void)
{
    return outbox.capacity - sizeof(struct outbox_item);
}

bool channel_append(const struct buffer *record, uint32_t flags, int64_t time_ns)
{
    if (!outbox_has_room(&outbox, record->length)) {
        return false;
    }
    outbox_append(&outbox, flags, time_ns, record->data, record->length);
    sender_wake(sender);
    return true;
}

bool channel_append_batch(const struct buffer *items)
{
    if (!outbox_has_room(&outbox, items->length - sizeof(struct outbox_item))) {
        return false;
    }
    outbox_append_batch(&outbox, items->data, items->length);
    sender_wake(sender);
    return true;
}

int channel_drop(size_t count)
{
    outbox_drop(&outbox, count);
    sender_wake(sender);
    return fail(YEV_EFULL, "the outbox of %zu bytes is full, so the %s dropped and counted",
                outbox.capacity, count == 1 ? "event is" : "events are");
}

void channel_count_invalid(void)
{
    outbox.header->invalid++;
    sender_wake(sender);
}

bool channel_await_room(size_t record_bytes, int64_t deadline_ns)
{
    bool in_time = true;

    sender_begin_wait(sender);
    while (!outbox_has_room(&outbox, record_bytes) && in_time) {
        in_time = clock_wait(&released, &lock, deadline_ns);
    }
    sender_end_wait(sender);
    return outbox_has_room(&outbox, record_bytes);
}

int channel_flush(int64_t deadline_ns)
{
    if (!sender) {
        return 0;
    }
    uint64_t sequence = outbox.header->sequence;
    uint64_t invalid = outbox.header->invalid;
    bool in_time = true;

    sender_begin_wait(sender);
    while ((outbox.header->acked < sequence || outbox.header->invalid_acked < invalid) && in_time) {
        in_time = clock_wait(&released, &lock, deadline_ns);
    }
    sender_end_wait(sender);

    uint64_t acked = outbox.header->acked;
    if (acked >= sequence) {
        return 0;
    }
    return fail(YEV_ETIMEDOUT, "%s %s; the outbox keeps %" PRIu64 " unacknowledged event%s",
                rundir_is_locked(outbox.run_dir.text, RUNDIR_BROKER_RUNS)
                    ? "the daemon did not answer in time in"
                    : "no daemon is running in",
                outbox.run_dir.text, sequence - acked, sequence - acked == 1 ? "" : "s");
}
