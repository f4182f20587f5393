#include "gnmi/custody.h"

#include "base/clock.h"
#include "gnmi/rpc.h"

int64_t custody_interval_ns(const struct custody *custody)
{
    return clock_later(custody->window_ns / (CUSTODY_MARKS / 2), 20 * MILLISECOND_NS);
}

bool custody_is_pending(const struct custody *custody, struct position written)
{
    return custody->count > 0 || written.stamp > custody->last_stamp;
}

bool custody_update(struct custody *custody, struct position written,
                    struct socket_progress progress, int64_t now_ns, struct position *confirmed)
{
    if (written.stamp > custody->last_stamp && custody->count < CUSTODY_MARKS) {
        uint64_t bytes = progress.is_known ? progress.acked + progress.queued : UINT64_MAX;
        custody->marks[custody->count++] = (struct custody_mark){written, bytes, now_ns, NEVER};
        custody->last_stamp = written.stamp;
    }
    size_t done = 0;
    for (size_t i = 0; i < custody->count; i++) {
        struct custody_mark *mark = &custody->marks[i];
        bool is_acked = progress.is_known
                            ? progress.queued == 0 || progress.acked >= mark->bytes
                            : now_ns - mark->written_ns > RPC_KEEPALIVE_MS * MILLISECOND_NS;
        if (is_acked && mark->acked_ns == NEVER) {
            mark->acked_ns = now_ns;
        }
        if (now_ns >= clock_after(mark->acked_ns, custody->window_ns)) {
            *confirmed = mark->position;
            done = i + 1;
        }
    }
    custody->count -= done;
    memmove(custody->marks, custody->marks + done, custody->count * sizeof custody->marks[0]);
    return done > 0;
}
