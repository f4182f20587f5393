#include "sonic/roster.h"

#include <assert.h>
#include <xxhash.h>

static int open_existing(struct roster *roster, const char *path)
{
    int status = mapping_open(&roster->mapping, path, 2 * sizeof(uint32_t), true);
    if (status != 0) {
        return status;
    }
    const struct roster_file *file = roster->mapping.bytes;
    if (file->magic == ROSTER_MAGIC && file->version > ROSTER_VERSION) {
        return fail(YEV_EVERSION, "%s has format %u, from a newer yev; this one reads %d", path,
                    file->version, ROSTER_VERSION);
    }
    return file->magic == ROSTER_MAGIC && file->version == ROSTER_VERSION &&
                   roster->mapping.size == sizeof *file
               ? 0
               : fail(YEV_EDAMAGED, "%s is damaged: it is not a roster", path);
}

int roster_open(struct roster *roster, const char *path)
{
    struct path aside;

    int status = open_existing(roster, path);
    if (status == YEV_ENOENT || (status == YEV_EDAMAGED && file_set_aside(path, &aside) == 0)) {
        roster_close(roster);
        status = mapping_create(&roster->mapping, path, sizeof *roster->file, 0640);
    }
    if (status != 0) {
        roster_close(roster);
        return status;
    }
    struct roster_file *file = roster->file = roster->mapping.bytes;
    file->version = ROSTER_VERSION;
    file->magic = ROSTER_MAGIC;
    for (size_t set = 0; set < ROSTER_SETS; set++) {
        for (size_t way = 0; way < ROSTER_WAYS; way++) {
            file->sets[set][way].sequence = file->sets[set][way].committed;
        }
    }
    return 0;
}

void roster_close(struct roster *roster)
{
    mapping_close(&roster->mapping);
    *roster = ROSTER_CLOSED;
}

/** The member with @p id. One that is new is taken to be just before @p sequence. */
static struct roster_member *find_or_add(struct roster *roster, uint64_t id, uint32_t sequence)
{
    struct roster_member *set = roster->file->sets[id % ROSTER_SETS];
    struct roster_member *stalest = set;

    for (struct roster_member *member = set; member < set + ROSTER_WAYS; member++) {
        if (member->turn != 0 && member->id == id) {
            return member;
        }
        stalest = member->turn < stalest->turn ? member : stalest;
    }
    *stalest = (struct roster_member){id, .sequence = sequence - 1, .committed = sequence - 1};
    return stalest;
}

bool roster_advance(struct roster *roster, struct span runtime_id, uint32_t sequence, bool is_last,
                    uint32_t *skipped)
{
    struct roster_member *member =
        find_or_add(roster, XXH3_64bits(runtime_id.text, runtime_id.length), sequence);

    /* Numbers wrap, so the half of them that lies ahead is new and the other half is old. */
    *skipped = sequence - member->sequence - 1;
    if (*skipped > INT32_MAX) {
        return false;
    }
    member->sequence = sequence;
    member->turn = is_last ? 0 : ++roster->file->turn;
    assert(roster->moved_count < ROSTER_BATCH);
    roster->moved[roster->moved_count++] = member;
    return true;
}

void roster_commit(struct roster *roster)
{
    while (roster->moved_count > 0) {
        struct roster_member *member = roster->moved[--roster->moved_count];
        member->committed = member->sequence;
    }
}
