/**
 * @file
 * The stream as SONiC's subscribers hear it: one publisher, whose runtime id is the stream's own,
 * whose sequence is the count of events, and whose time is the stamp.
 *
 * SONiC's library counts a gap in a sequence as missed and drops a number that it has had. So it
 * counts every loss exactly, wherever that was, and joins a replay to live events by itself.
 * It cannot see a gap before its first event or after its last, so a `yev-events:missed` is said
 * too, as the only event of a publisher of its own.
 */
#ifndef YEV_SONIC_VOICE_H
#define YEV_SONIC_VOICE_H

#include "sonic/message.h"
#include "stream/feed.h"

struct uuid {
    char text[sizeof "01234567-0123-0123-0123-0123456789ab"];
};

struct voice {
    struct uuid runtime_id;
    struct buffer source, envelope; /**< The frames of the last event. */
    struct buffer scratch;
};

/** The same @p seed gives the same runtime id. */
struct voice voice_from(int64_t seed);
void voice_free(struct voice *voice);

/** Leave the event in the voice's frames. @return false for want of memory. */
bool voice_say(struct voice *voice, const struct record *record, uint64_t number, int64_t stamp);

/** The same for what @p feed has just given. */
bool voice_say_item(struct voice *voice, const struct feed *feed, const struct feed_item *item);

#endif
