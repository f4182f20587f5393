/**
 * @file
 * How far each of SONiC's publishers has come, in a mapped file of a fixed size. It outlives the
 * daemon, so what a publisher sends while none runs shows as a gap like any other.
 *
 * A runtime id has its place in one small set. When that is full, the member that has been silent
 * longest gives way. One thread at a time may use a roster.
 */
#ifndef YEV_SONIC_ROSTER_H
#define YEV_SONIC_ROSTER_H

#include "base/file.h"
#include "sonic/message.h"

#define ROSTER_NAME "sonic-publishers"    /* In the run directory. */
#define ROSTER_MAGIC UINT32_C(0x73766579) /* "yevs" */

enum {
    ROSTER_VERSION = 1,
    ROSTER_SETS = 256,
    ROSTER_WAYS = 16,
    ROSTER_BATCH = 256, /**< The most calls of roster_advance() between two commits. */
};

struct roster_member {
    uint64_t id;        /**< A hash of its runtime id. */
    uint64_t turn;      /**< When it was last heard. 0: the place is free. */
    uint32_t sequence;  /**< The last of its numbers that was heard. */
    uint32_t committed; /**< The last that is surely in the stream. */
};

struct roster_file {
    uint32_t magic, version;
    uint64_t turn;
    struct roster_member sets[ROSTER_SETS][ROSTER_WAYS];
};
_Static_assert(sizeof(struct roster_file) == 98320, "the roster's format");

struct roster {
    struct mapping mapping;
    struct roster_file *file;
    struct roster_member *moved[ROSTER_BATCH];
    size_t moved_count;
};
#define ROSTER_CLOSED ((struct roster){.mapping = MAPPING_NONE})

/** A damaged file is set aside. @retval YEV_EVERSION A newer yev wrote it. */
int roster_open(struct roster *roster, const char *path);
void roster_close(struct roster *roster);

/**
 * Note that a publisher has reached @p sequence, and with @p is_last, forget it.
 *
 * @param skipped  Becomes how many numbers it left out. None before the first that is heard: those
 *                 may have gone to eventd.
 * @return false, with nothing noted, if it had passed that number already.
 */
bool roster_advance(struct roster *roster, struct span runtime_id, uint32_t sequence, bool is_last,
                    uint32_t *skipped);

/** All that has been noted is in the stream. After a crash, the rest counts as skipped. */
void roster_commit(struct roster *roster);

#endif
