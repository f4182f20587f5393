#include "outlet.h"

#include "base/rundir.h"
#include "report.h"

#include <inttypes.h>

/*
 * A burst of lines can fill the outbox faster than a healthy daemon empties it, so an event waits
 * briefly for room. Once a wait is in vain, none waits until there is room again and some time has
 * passed, so a stalled daemon costs one wait and a struggling one a small share of the time.
 */
enum {
    WAIT_MS = 300,
    WAIT_AGAIN_S = 3,
    FLUSH_MS = 400,
    OPEN_AGAIN_S = 1,
    REPORT_AGAIN_S = 60,
};

static bool is_time_to_report(struct outlet *outlet)
{
    int64_t now_ns = clock_monotonic_ns();
    if (now_ns < outlet->report_after_ns) {
        return false;
    }
    outlet->report_after_ns = now_ns + REPORT_AGAIN_S * SECOND_NS;
    return true;
}

void outlet_open(struct outlet *outlet)
{
    if (outlet->publisher || clock_monotonic_ns() < outlet->open_after_ns) {
        return;
    }
    outlet->publisher = events_init_publisher(outlet->source);
    outlet->open_after_ns = clock_monotonic_ns() + OPEN_AGAIN_S * SECOND_NS;
    if (outlet->publisher) {
        events_set_wait(outlet->publisher, WAIT_MS);
    } else if (is_time_to_report(outlet)) {
        report("%s: events are being dropped: %s", outlet->source, yev_last_error());
    }
}

static void pace(struct outlet *outlet, int status)
{
    if (status == YEV_EFULL && outlet->wait_after_ns == 0) {
        events_set_wait(outlet->publisher, 0);
        outlet->wait_after_ns = clock_monotonic_ns() + WAIT_AGAIN_S * SECOND_NS;
    } else if (status == 0 && outlet->wait_after_ns != 0 &&
               clock_monotonic_ns() >= outlet->wait_after_ns) {
        events_set_wait(outlet->publisher, WAIT_MS);
        outlet->wait_after_ns = 0;
    }
}

int outlet_publish(struct outlet *outlet, const char *tag, const event_param_t *params,
                   size_t count)
{
    outlet_open(outlet);
    if (!outlet->publisher) {
        outlet->dropped_count++;
        return 0;
    }
    int status = event_publish(outlet->publisher, tag, params, count);
    if (status == YEV_EINVAL) {
        return status;
    }
    if (status != 0) {
        outlet->dropped_count++;
        if (is_time_to_report(outlet)) {
            report("%s: events are being dropped, %" PRIu64 " so far: %s", outlet->source,
                   outlet->dropped_count, yev_last_error());
        }
    }
    pace(outlet, status);
    return 0;
}

void outlet_close(struct outlet *outlet)
{
    if (outlet->dropped_count > 0) {
        report("%s: dropped %" PRIu64 " event%s", outlet->source, outlet->dropped_count,
               plural(outlet->dropped_count));
    }
    if (!outlet->publisher) {
        return;
    }
    /* With a stalled daemon, closing would wait longer than rsyslog should. Exiting is as safe. */
    if (!rundir_is_locked(rundir_find().text, RUNDIR_BROKER_RUNS) ||
        events_flush(outlet->publisher, FLUSH_MS) == 0) {
        events_deinit_publisher(outlet->publisher);
    }
}
