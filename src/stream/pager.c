#include "stream/pager.h"

#include "cache/archive_back.h"
#include "cache/chunk.h"

/** A step ends once it has gone through this much. */
enum {
    STEP_BYTES = 64 * 1024
};

struct turn {
    struct pager *pager;
    struct descent *descent;
    size_t bytes;
    enum step step;
};

void pager_free(struct pager *pager)
{
    archive_close(&pager->archive);
    buffer_free(&pager->payload);
    buffer_free(&pager->entries);
    buffer_free(&pager->notice);
}

int64_t pager_newest(struct pager *pager)
{
    struct ring_head head = ring_head(pager->ring);
    struct store_state state;
    struct entry entry;
    enum ring_result result;

    /* An entry is counted a moment before it can be read, and the bell rings after both. */
    uint64_t sequence = head.next;
    do {
        result = ring_read(pager->ring, --sequence, &entry, &pager->payload);
    } while (result == RING_NOT_YET);

    if (result == RING_ENTRY) {
        return entry.position.stamp;
    }
    if (ring_oldest(pager->ring) > head.next) { /* The writer has gone right round meanwhile. */
        return head.position.stamp;
    }
    return archive_get_state(&pager->archive, &state) == 0 && state.logged > state.trimmed
               ? state.logged
               : 0;
}

int64_t pager_oldest(struct pager *pager)
{
    struct ring_place first = ring_find(pager->ring, 0);
    int64_t oldest = NEVER;

    if (first.before.ordinal > 0) {
        (void)archive_find_oldest(&pager->archive, &oldest); /* The ring is then all there is. */
    }
    oldest = clock_earlier(oldest, first.stamp);
    return oldest == NEVER ? 0 : oldest;
}

static void note_above(struct descent *descent, struct position position)
{
    if (descent->above.stamp == 0 || position.stamp < descent->above.stamp) {
        descent->above = position;
    }
}

/** Tell of the events between @p below and the entry above it, if the log lacks any. */
static bool pass_hole(struct turn *turn, struct position below)
{
    struct descent *descent = turn->descent;
    struct buffer *notice = &turn->pager->notice;
    int64_t stamp = descent->above.stamp;

    if (descent->above.ordinal <= below.ordinal || stamp <= descent->after ||
        stamp >= descent->before) {
        return true;
    }
    struct loss loss = {descent->above.ordinal - below.ordinal, LOSS_CACHE_FAULT,
                        .at_most = below.stamp < descent->after};
    notice_missed(notice, &loss, stamp);
    if (notice->failed) {
        descent->is_cut_short = true;
        return false;
    }
    struct record record = record_view(notice->data, notice->length);
    return descent->take(descent->context, stamp, &record);
}

static bool is_wanted(const struct descent *descent, const struct entry *entry)
{
    return entry->missed > 0 || (selection_matches(descent->selection, &entry->record) &&
                                 filter_matches(descent->filter, &entry->record));
}

/** Go down over one entry. @return false if the descent ends there. */
static bool pass(struct turn *turn, const struct entry *entry)
{
    struct descent *descent = turn->descent;
    int64_t stamp = entry->position.stamp;

    if (stamp < descent->before) {
        if (!pass_hole(turn, entry->position) || stamp <= descent->after ||
            (is_wanted(descent, entry) &&
             !descent->take(descent->context, stamp, &entry->record))) {
            return false;
        }
        descent->before = stamp;
        turn->bytes += sizeof *entry + (size_t)(entry->record.end - entry->record.fields);
    }
    note_above(descent, entry_position_before(entry));
    return true;
}

/** @return false if the ring has nothing older. */
static bool descend_ring(struct turn *turn)
{
    struct pager *pager = turn->pager;
    struct ring_place place = ring_find(pager->ring, turn->descent->before - 1);
    struct entry entry;

    if (place.stamp != NEVER) {
        place.before.stamp = place.stamp - 1;
        note_above(turn->descent, place.before);
    }
    for (uint64_t sequence = place.sequence - 1; turn->bytes < STEP_BYTES; sequence--) {
        enum ring_result result = ring_read(pager->ring, sequence, &entry, &pager->payload);
        if (result == RING_GONE) {
            return false;
        }
        if (result == RING_NOT_YET) {
            break;
        }
        if (!pass(turn, &entry)) {
            return true;
        }
    }
    turn->step = STEP_BUSY;
    return true;
}

/** A chunk can only be read forward, so its entries are laid out first. */
static bool descend_row(void *context, struct chunk_reader row, int64_t trimmed)
{
    struct turn *turn = context;
    struct buffer *entries = &turn->pager->entries;
    struct entry entry;

    buffer_clear(entries);
    while (chunk_next(&row, &entry, NULL)) {
        buffer_append(entries, &entry, sizeof entry);
    }
    if (entries->failed) {
        turn->descent->is_cut_short = true;
        return false;
    }
    for (size_t end = entries->length; end > 0; end -= sizeof entry) {
        memcpy(&entry, entries->data + end - sizeof entry, sizeof entry);
        if (entry.position.stamp <= trimmed || !pass(turn, &entry)) {
            return false;
        }
    }
    turn->step = turn->bytes < STEP_BYTES ? STEP_END : STEP_BUSY;
    return turn->step == STEP_END;
}

enum step pager_descend(struct pager *pager, struct descent *descent)
{
    struct turn turn = {pager, descent, .step = STEP_END};

    if (descent->before - 1 <= descent->after || descend_ring(&turn)) {
        return turn.step;
    }
    /* Until the ring first overwrites an entry, the store has nothing more to give. */
    bool is_at_origin = descent->above.stamp != 0 && descent->above.ordinal == 0;
    if (!is_at_origin &&
        archive_visit_back(&pager->archive, descent->before, descend_row, &turn) != 0) {
        descent->is_cut_short = true;
    }
    return turn.step;
}
