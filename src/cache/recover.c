#include "cache/recover.h"

#include "base/rundir.h"
#include "cache/archive.h"
#include "ring/salvage.h"

#include <stdio.h>
#include <unistd.h>

/** An idle cache commits once a minute, so stamps may have been given out this long after. */
#define UNSAVED_NS (62 * SECOND_NS)

/** @return 0 if the file that could not be used is now out of the way. */
static int clear_away(struct recovery *recovery, const char *path, int status)
{
    struct path aside;

    if (status == YEV_EDAMAGED && (status = file_set_aside(path, &aside)) == 0) {
        buffer_append_string(&recovery->damage, yev_last_error());
    }
    return status == YEV_ENOENT ? 0 : status;
}

/** Give a finished draft its name, so that a death before this leaves no half-made file. */
static int publish_draft(const char *draft, const char *path)
{
    return rename(draft, path) == 0 ? 0 : fail_errno("cannot replace %s", path);
}

/** No stamp that was given out before the run directory was lost is above this. */
static int64_t stamp_floor(const struct store_state *state)
{
    int64_t floor = clock_later(state->clock, state->head.stamp);
    if (!state->is_final && clock_wall_ns() <= clock_later(floor, state->saved_ns)) {
        floor = clock_later(floor, state->saved_ns) + UNSAVED_NS;
    }
    return floor & ~INT64_C(1);
}

/** A relay cannot know how old its first entry will be, so its origin is in 1970's first second. */
static int64_t new_origin(bool is_relay)
{
    int64_t now_ns = clock_wall_ns();
    return is_relay ? (now_ns % (SECOND_NS - 2)) | 1 : clock_later(now_ns, SECOND_NS) & ~INT64_C(1);
}

static int check_role(const struct recovery *recovery, int64_t origin)
{
    if (origin == 0 || origin_is_relayed(origin) == recovery->is_relay) {
        return 0;
    }
    return fail(YEV_EINVAL, "%s or %s holds %s; give this daemon others, or empty both",
                recovery->run_dir, recovery->state_dir,
                recovery->is_relay ? "this host's own events, which a relay cannot go on from"
                                   : "a relay's events, and there is no --upstream");
}

/** Replace @p ring, which may be closed, by one that goes on from it or else from the store. */
static int rebuild_ring(const struct recovery *recovery, const struct store_state *state,
                        bool goes_on, const char *path, struct ring *ring)
{
    struct path draft = path_format("%s.new", path);
    struct ring fresh = RING_CLOSED;
    struct ring_head head = {1, state->head};
    int64_t origin = state->origin != 0 ? state->origin : new_origin(recovery->is_relay);

    if (ring->file) {
        /* What a smaller ring cannot take is left to the cache, with all before it. */
        int64_t after =
            goes_on ? ring_last_too_long(ring, recovery->ring_bytes) : state->head.stamp;
        struct ring_place place = ring_find(ring, after);
        head.next = place.sequence;
        head.position = goes_on ? place.before : state->head;
        origin = goes_on ? ring->origin : origin;
    }
    unlink(draft.text);
    int status = ring_create(&fresh, draft.text, recovery->ring_bytes, origin, &head);
    if (status == 0 && ring->file) {
        status = ring_carry_over(ring, head.next, &fresh);
    }
    if (status == 0 && !goes_on && !recovery->is_relay) {
        fresh.file->header.clock = clock_later(ring_clock(&fresh), stamp_floor(state));
    }
    if (status == 0) {
        status = publish_draft(draft.text, path);
    }
    ring_close(ring);
    *ring = fresh;
    return status;
}

static int recover_ring(struct recovery *recovery, const struct store_state *state,
                        struct ring *ring)
{
    struct path path = path_format("%s/" RUNDIR_RING, recovery->run_dir);

    int status = ring_open(ring, path.text, true);
    if (status == 0) {
        status = ring_verify(ring, path.text);
    }
    if (status != 0) {
        ring_close(ring);
        status = clear_away(recovery, path.text, status);
    }
    if (status == 0 && ring->file) {
        status = check_role(recovery, ring->origin);
    }
    bool goes_on = ring->file && (state->origin == 0 ||
                                  (state->origin == ring->origin &&
                                   state->head.ordinal <= ring_head(ring).position.ordinal));
    if (status != 0 ||
        (goes_on && (!recovery->may_resize || ring_has_size(ring, recovery->ring_bytes)))) {
        return status;
    }
    return rebuild_ring(recovery, state, goes_on, path.text, ring);
}

/** A ring that was lost may have been ahead of the store, and receivers with it. */
static void rein_in(struct ledger *ledger, const struct position *head)
{
    struct receiver_record receiver;

    for (size_t slot = 0; ledger_next_receiver(ledger, &slot, &receiver);) {
        struct receiver_marks *marks = &receiver.marks;
        if (marks->sent.ordinal > head->ordinal || marks->saved.ordinal > head->ordinal) {
            marks->saved = marks->saved.ordinal > head->ordinal ? *head : marks->saved;
            marks->sent = *head;
            ledger_move(ledger, receiver.slot, marks);
        }
    }
}

static int recover_ledger(struct recovery *recovery, struct archive *archive, bool from_store,
                          const struct ring *ring, struct ledger *ledger)
{
    struct path path = path_format("%s/" RUNDIR_LEDGER, recovery->run_dir);
    struct path draft = path_format("%s.new", path.text);

    int status = ledger_open(ledger, path.text, true);
    if (status == 0 && ledger->file->origin == ring->origin) {
        struct position head = ring_head(ring).position;
        rein_in(ledger, &head);
        return 0;
    }
    ledger_close(ledger);
    status = clear_away(recovery, path.text, status);
    if (status == 0) {
        unlink(draft.text);
        status = ledger_create(ledger, draft.text, ring->origin);
    }
    if (status == 0 && from_store && archive_restore_ledger(archive, ledger) == YEV_EDAMAGED) {
        ledger->file->damaged_store = archive->database.inode;
    }
    return status == 0 ? publish_draft(draft.text, path.text) : status;
}

int recover(struct recovery *recovery, struct ring *ring, struct ledger *ledger)
{
    struct archive archive = {recovery->state_dir, .is_alone = true};
    struct store_state state;

    /* A store that cannot be read is the cache's to report and to deal with. */
    int status = archive_get_state(&archive, &state);
    if (status != 0 && status != YEV_EVERSION) {
        state = (struct store_state){0};
        status = 0;
    }
    if (status == 0) {
        status = check_role(recovery, state.origin);
    }
    if (status == 0) {
        status = recover_ring(recovery, &state, ring);
    }
    if (status == 0) {
        status = recover_ledger(recovery, &archive, state.origin == ring->origin, ring, ledger);
    }
    archive_close(&archive);
    return status;
}
