#include "fanout/channels.h"

#include "base/clock.h"
#include "base/text.h"
#include "fanout/sources.h"

#include <stdlib.h>

/** After events, an empty parcel follows this soon, and then ever more seldom. */
#define QUIET_LEAST_NS (20 * MILLISECOND_NS)
#define QUIET_MOST_NS SECOND_NS

enum {
    TURN_ENTRIES = 1024,
    FULL_BYTES = 32 * 1024,
};

struct channel {
    struct channel *next;
    struct position sent; /**< Where its last parcel ended. */
    struct buffer items;
    int64_t quiet_ns, due_ns;
    char sources[];
};

static struct channel **find(struct channels *channels, const char *sources)
{
    struct channel **link = &channels->first;
    while (*link && !text_equal((*link)->sources, sources)) {
        link = &(*link)->next;
    }
    return link;
}

void channels_add(struct channels *channels, const char *sources)
{
    struct channel **link = find(channels, sources);
    size_t bytes = strlen(sources) + 1;

    if (channels->count == 0) {
        channels->place = ring_head(channels->ring);
    }
    if (*link) {
        (*link)->due_ns = 0;
    } else if (channels->count < channels->most && (*link = malloc(sizeof **link + bytes))) {
        **link = (struct channel){.sent = channels->place.position, .quiet_ns = QUIET_MOST_NS};
        memcpy((*link)->sources, sources, bytes);
        channels->count++;
    }
}

static void drop(struct channels *channels, struct channel **link)
{
    struct channel *channel = *link;
    if (channel) {
        *link = channel->next;
        buffer_free(&channel->items);
        free(channel);
        channels->count--;
    }
}

void channels_remove(struct channels *channels, const char *sources)
{
    drop(channels, find(channels, sources));
}

void channels_free(struct channels *channels)
{
    while (channels->first) {
        drop(channels, &channels->first);
    }
    buffer_free(&channels->scratch);
    buffer_free(&channels->message);
}

/** A parcel that finds no memory is not sent, which is a gap like any other. */
static void send_parcel(struct channels *channels, struct channel *channel, int64_t now_ns)
{
    struct buffer *message = &channels->message;
    int64_t origin = channels->ring->origin;
    struct parcel parcel = {PARCEL_LIVE, .from = {origin, channel->sent},
                            .to = {origin, channels->place.position}, .items = channel->items.data,
                            .items_bytes = channel->items.length};

    buffer_clear(message);
    buffer_append_text(message, PARCEL_SOURCES_TOPIC);
    buffer_append_string(message, channel->sources);
    parcel_write(&parcel, message);
    if (!message->failed && !channel->items.failed) {
        channels->publish(channels->context, message);
    }
    channel->sent = channels->place.position;
    channel->quiet_ns = parcel.items_bytes > 0
                            ? QUIET_LEAST_NS
                            : clock_earlier(2 * channel->quiet_ns, QUIET_MOST_NS);
    channel->due_ns = now_ns + channel->quiet_ns;
    buffer_clear(&channel->items);
}

static void jump_to_end(struct channels *channels)
{
    channels->place = ring_head(channels->ring);
    for (struct channel *channel = channels->first; channel; channel = channel->next) {
        buffer_clear(&channel->items);
        channel->sent = channels->place.position;
        channel->due_ns = 0;
    }
}

/** @return false once there is no more. */
static bool take_entry(struct channels *channels, int64_t now_ns)
{
    struct entry entry;
    enum ring_result result =
        ring_read(channels->ring, channels->place.next, &entry, &channels->scratch);

    if (result == RING_GONE) {
        jump_to_end(channels);
    }
    if (result != RING_ENTRY) {
        return result == RING_GONE;
    }
    channels->place = (struct ring_head){channels->place.next + 1, entry.position};
    for (struct channel *channel = channels->first; channel; channel = channel->next) {
        if (sources_offer(channel->sources, &entry, &channel->items) &&
            channel->items.length >= FULL_BYTES) {
            send_parcel(channels, channel, now_ns);
        }
    }
    return true;
}

int64_t channels_run(struct channels *channels, int64_t now_ns)
{
    int turn = 0;

    while (channels->first && turn < TURN_ENTRIES && take_entry(channels, now_ns)) {
        turn++;
    }
    int64_t due_ns = turn == TURN_ENTRIES ? now_ns : NEVER;
    for (struct channel *channel = channels->first; channel; channel = channel->next) {
        if (channel->items.length > 0 || now_ns >= channel->due_ns) {
            send_parcel(channels, channel, now_ns);
        }
        due_ns = clock_earlier(due_ns, channel->due_ns);
    }
    return due_ns;
}
