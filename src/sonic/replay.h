/**
 * @file
 * eventd's cache, as its subscribers drive it. One that leaves asks for init and start; one that
 * comes asks for stop, and reads until there is no more.
 *
 * The stream keeps every event anyway, so all that is kept here is the stamp at which a replay
 * starts. That is in the ledger, and outlives the daemon and the host's power.
 */
#ifndef YEV_SONIC_REPLAY_H
#define YEV_SONIC_REPLAY_H

#include "sonic/voice.h"

enum replay_state {
    REPLAY_CACHING, /**< No subscriber has the cache. This is how the daemon starts. */
    REPLAY_READING,
    REPLAY_LIVE,    /**< One has read all of it. */
    REPLAY_LEAVING, /**< Between init and start. */
};

struct replay {
    const struct stream *stream;
    struct selection everything;
    _Atomic enum replay_state state;
    struct feed *feed; /**< While it is being read. */
    struct voice voice;
    struct sonic_list foreign; /**< Envelopes that were handed back, and are not of the stream. */
};

/** Call it before anything enters the stream. It is to be closed whatever is returned. */
int replay_open(struct replay *replay, const struct stream *stream);
void replay_close(struct replay *replay);

/** Any thread may ask. */
bool replay_is_caching(const struct replay *replay);

/* The requests, for one thread at a time. Each gives false if it is out of turn. */

/** @p unsent is the first stamp that the live subscriber has not been sent. */
void replay_init(struct replay *replay, int64_t unsent);

/** @p unread are the envelopes that the subscriber was sent and did not consume. */
bool replay_start(struct replay *replay, struct sonic_strings unread);
bool replay_stop(struct replay *replay);

/** Fill an empty @p batch with the next envelopes. It stays empty after the last. */
bool replay_read(struct replay *replay, struct sonic_list *batch);

#endif
