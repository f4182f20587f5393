/**
 * @file
 * Who a client is, and what it may see. A NULL identity is that of a local reader, or of any client
 * of a daemon that authenticates nobody: it has no name and no limit.
 */
#ifndef YEV_ACCESS_IDENTITY_H
#define YEV_ACCESS_IDENTITY_H

#include "record/record.h"

/** What sets the name of a certificate's identity apart from any user's. */
#define SUBJECT_PREFIX "CN="

enum {
    IDENTITY_NAME_BYTES = 104,
    RIGHTS_SOURCES_BYTES = 2048,
};

/** Start from `{0}`, which has no limit. */
struct rights {
    bool is_limited;
    bool is_monitor;                    /**< It sees the counters, and everybody's receivers. */
    char sources[RIGHTS_SOURCES_BYTES]; /**< If limited: strings, up to an empty one. */
};

/** Limit @p rights to @p source and those added before. @retval YEV_EINVAL Bad, or too many. */
int rights_add_source(struct rights *rights, const char *source);

/** Take from @p rights each source that @p other lacks. */
void rights_narrow(struct rights *rights, const struct rights *other);

struct identity {
    /** A user's, or SUBJECT_PREFIX and a certificate's. It holds no slash. */
    char name[IDENTITY_NAME_BYTES];
    struct rights rights;
};

static inline bool identity_is_limited(const struct identity *identity)
{
    return identity && identity->rights.is_limited;
}

/** The counters cover every source. */
static inline bool identity_may_count(const struct identity *identity)
{
    return !identity_is_limited(identity) || identity->rights.is_monitor;
}

/** Whether it may know of @p source. Everybody may know of yev's own. */
bool identity_may_name(const struct identity *identity, const char *source);

/** Whether it sees those of yev's own events that tell of no source, such as bookmarks. */
bool identity_may_see_notices(const struct identity *identity);

/**
 * One of yev's own events that tells of a source is seen by those who may see that source.
 * A `missed` is not seen as it is stored, but as identity_redact() leaves it.
 */
bool identity_may_see(const struct identity *identity, const struct record *record);

/**
 * Every consumer is told of a loss, but a limited one not whose it was: then @p record becomes a
 * copy, in @p scratch, without the publisher's name. @return false if there is no memory for that.
 */
bool identity_redact(const struct identity *identity, struct record *record,
                     struct buffer *scratch);

/** The name under which its receiver @p name is kept. @retval YEV_EINVAL That would not fit. */
int identity_own_receiver(const struct identity *identity, const char *name, char *out,
                          size_t size);

/** The name by which it knows the receiver that is kept as @p kept, or NULL if it may not. */
const char *identity_show_receiver(const struct identity *identity, const char *kept);

#endif
