/**
 * @file
 * Receivers: consumers whose position is kept under a name, and the counters of the main one.
 *
 * A name may have several connections. Each gets everything, and the position that is saved is that
 * of the one furthest behind. One thread at a time may use these.
 */
#ifndef YEV_STREAM_RECEIVERS_H
#define YEV_STREAM_RECEIVERS_H

#include "stream/feed.h"

struct receivers;
struct connection;

/** Take over the ledger's gNMI receivers, and count a start. @p most is the limit on named ones. */
int receivers_open(const struct stream *stream, size_t most, struct receivers **out);

/** The same for libyev's subscribers, of whom nothing is counted. */
int receivers_open_local(const struct stream *stream, size_t most, struct receivers **out);

/** Every connection must have been closed. */
void receivers_close(struct receivers *receivers);

/**
 * Bring the counters of durations up to date, and the position of a name whose slowest connection
 * has closed. Call it about once a second.
 */
void receivers_tick(struct receivers *receivers);

/** @retval YEV_EINVAL  It is empty, too long, or not printable text. */
int receiver_check_name(const char *name);

/**
 * Connect @p owner's receiver @p name. @p from becomes where it resumes.
 *
 * Each identity has a `main`. The counters follow that of the first with no limit to connect one,
 * until it is forgotten.
 *
 * @retval YEV_EBUSY  The name is connected on the other side.
 * @retval YEV_EFULL  There are too many names.
 */
int connection_open(struct receivers *receivers, const struct identity *owner, const char *name,
                    struct connection **out, struct position *from);
void connection_close(struct connection *connection);

/**
 * Count an item as it is written, with the feed's feed_accounted() from just after it. With no
 * item, note that the feed has moved on over events that were not wanted.
 */
void connection_count(struct connection *connection, const struct feed_item *item,
                      struct position accounted);

/** The consumer surely has all up to @p position. */
void connection_confirm(struct connection *connection, struct position position);

/** The same with a tally (see `struct mark`), which connection_tally() gives when it resumes. */
void connection_confirm_tally(struct connection *connection, struct position position,
                              uint64_t tally);
uint64_t connection_tally(const struct connection *connection);

#endif
