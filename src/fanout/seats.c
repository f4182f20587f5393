#include "fanout/seats.h"

#include "base/text.h"

#include <stdlib.h>

#define LEASE_NS (10 * SECOND_NS)

struct seat {
    struct seat *next;
    uint64_t session;
    int64_t expires_ns;
    struct connection *connection;
    struct mark start;
};

static struct seat **find(struct seats *seats, uint64_t session)
{
    struct seat **link = &seats->first;
    while (*link && (*link)->session != session) {
        link = &(*link)->next;
    }
    return link;
}

static int add(struct seats *seats, const struct parcel *request, struct seat **link)
{
    if (text_equal(request->text, MAIN_RECEIVER)) {
        return fail(YEV_EINVAL, "receiver: \"" MAIN_RECEIVER "\" is the gNMI collector's name");
    }
    if (strchr(request->text, '/')) {
        return fail(YEV_EINVAL, "receiver: a name with a slash in it is that of a gNMI user's");
    }
    if (seats->count >= seats->most) {
        return fail(YEV_EFULL, "%zu named subscribers are connected, which is the limit",
                    seats->count);
    }
    struct seat *seat = calloc(1, sizeof *seat);
    int status = seat ? receiver_check_name(request->text) : fail_memory();
    if (status == 0) {
        status = connection_open(seats->receivers, NULL, request->text, &seat->connection,
                                 &seat->start.position);
    }
    if (status != 0) {
        free(seat);
        return status;
    }
    seat->session = request->session;
    seat->start.origin = seats->ring->origin;
    seat->start.tally = connection_tally(seat->connection);
    seats->count++;
    *link = seat;
    return 0;
}

static void drop(struct seats *seats, struct seat **link)
{
    struct seat *seat = *link;
    if (seat) {
        *link = seat->next;
        connection_close(seat->connection);
        free(seat);
        seats->count--;
    }
}

int seats_keep(struct seats *seats, const struct parcel *request, int64_t now_ns,
               struct mark *saved)
{
    struct seat **link = find(seats, request->session);

    int status = *link ? 0 : add(seats, request, link);
    if (status != 0) {
        return status;
    }
    struct seat *seat = *link;
    seat->expires_ns = now_ns + LEASE_NS;
    *saved = seat->start;

    /* A subscriber on another host may be ahead of what a power cut has left of the stream. */
    if (request->to.origin == seats->ring->origin &&
        request->to.position.ordinal <= ring_head(seats->ring).position.ordinal) {
        connection_count(seat->connection, NULL, request->to.position);
        connection_confirm_tally(seat->connection, request->to.position, request->to.tally);
    }
    return 0;
}

void seats_leave(struct seats *seats, uint64_t session)
{
    drop(seats, find(seats, session));
}

int64_t seats_expire(struct seats *seats, int64_t now_ns)
{
    int64_t due_ns = NEVER;

    for (struct seat **link = &seats->first; *link;) {
        if ((*link)->expires_ns <= now_ns) {
            drop(seats, link);
        } else {
            due_ns = clock_earlier(due_ns, (*link)->expires_ns);
            link = &(*link)->next;
        }
    }
    return due_ns;
}
