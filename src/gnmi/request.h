/**
 * @file
 * A SubscriptionList, checked and turned into what is to be sent, and when.
 */
#ifndef YEV_GNMI_REQUEST_H
#define YEV_GNMI_REQUEST_H

#include "gnmi/report.h"
#include "stream/feed.h"

enum {
    REQUEST_MOST_PATHS = 1024,
    REQUEST_MOST_TOPICS = 32
};

/** Paths reported on one schedule: samples, counters on change, or repeats for heartbeats. */
struct topic {
    int64_t interval_ns; /**< Between looks for changes, or 0 for none. */
    int64_t repeat_ns;   /**< Between reports of everything, or 0 for none. */
    bool is_heartbeat;   /**< A report with nothing in it is to be a `yev-events:heartbeat`. */
    struct interest interest;

    int64_t look_at_ns, repeat_at_ns;
    struct told told;
};

struct request {
    Gnmi__SubscriptionList__Mode mode;
    struct style style;
    struct path_options options; /**< `receiver` is set just if the subscription is one. */

    bool reports_first;      /**< Last incidences and counters precede `sync_response`. */
    struct interest initial; /**< What they are of. */

    struct selection live;    /**< What the feed sends. Empty if there is no feed. */
    struct feed_options feed; /**< But for `from`. */

    struct topic *topics;
    size_t topic_count;
};

/** @p request must stay where it is, and is to be freed whatever is returned. */
int request_read(struct request *request, const struct catalog *catalog,
                 const struct identity *viewer, const Gnmi__SubscribeRequest *message);
void request_free(struct request *request);

#endif
