#include "stats/ledger.h"

#include "base/text.h"

#include <stdio.h>

/** The byte of the file that is locked during a claim. Each side's server locks that side's. */
enum {
    CLAIM_BYTE = 0
};

int ledger_create(struct ledger *ledger, const char *path, int64_t origin)
{
    int status = mapping_create(&ledger->mapping, path, sizeof *ledger->file, 0640);
    if (status == 0) {
        ledger->file = ledger->mapping.bytes;
        ledger->file->magic = LEDGER_MAGIC;
        ledger->file->version = LEDGER_VERSION;
        ledger->file->origin = origin;
        ledger->is_writable = true;
    }
    return status;
}

static int check(const struct ledger_file *file, const char *path)
{
    if (file->magic == LEDGER_MAGIC && file->version > LEDGER_VERSION) {
        return fail(YEV_EVERSION, "%s has format %u, from a newer yev; this one reads %d", path,
                    file->version, LEDGER_VERSION);
    }
    bool is_sound = file->magic == LEDGER_MAGIC && file->version == LEDGER_VERSION &&
                    file->receiver_count <= LEDGER_RECEIVERS_MOST;
    for (size_t slot = 0; is_sound && slot < file->receiver_count; slot++) {
        is_sound = file->receivers[slot].state <= RECEIVER_LOCAL;
    }
    return is_sound ? 0 : fail(YEV_EDAMAGED, "%s is damaged: it is not a ledger", path);
}

int ledger_open(struct ledger *ledger, const char *path, bool writable)
{
    int status = mapping_open(&ledger->mapping, path, sizeof *ledger->file, writable);
    if (status == 0) {
        ledger->file = ledger->mapping.bytes;
        ledger->is_writable = writable;
        status = check(ledger->file, path);
    }
    if (status != 0) {
        ledger_close(ledger);
    }
    return status;
}

void ledger_close(struct ledger *ledger)
{
    mapping_close(&ledger->mapping);
    ledger->file = NULL;
}

bool ledger_get_receiver(const struct ledger *ledger, size_t slot, struct receiver_record *record)
{
    const struct ledger_receiver *receiver = &ledger->file->receivers[slot];
    uint64_t state = receiver->state;

    if (state == RECEIVER_UNUSED) {
        return false;
    }
    record->slot = slot;
    record->is_connected = state != RECEIVER_AWAY;
    /* Only a damaged file has a name that this changes, and it is then known by the new one. */
    char name[sizeof record->name];
    shared_load(name, receiver->name, COUNT_OF(receiver->name));
    name[sizeof name - 1] = '\0';
    text_make_printable(name, record->name, sizeof record->name);
    shared_value_get(&receiver->marks, &record->marks, sizeof record->marks);
    return true;
}

bool ledger_next_receiver(const struct ledger *ledger, size_t *slot, struct receiver_record *record)
{
    while (*slot < ledger_receiver_slots(ledger)) {
        if (ledger_get_receiver(ledger, (*slot)++, record)) {
            return true;
        }
    }
    return false;
}

bool ledger_find_receiver(const struct ledger *ledger, const char *name,
                          struct receiver_record *record)
{
    for (size_t slot = 0; ledger_next_receiver(ledger, &slot, record);) {
        if (text_equal(record->name, name)) {
            return true;
        }
    }
    return false;
}

static bool change_state(struct ledger *ledger, size_t slot, uint64_t from, uint64_t to)
{
    return atomic_compare_exchange_strong(&ledger->file->receivers[slot].state, &from, to);
}

static int add_receiver(struct ledger *ledger, enum receiver_state side, const char *name,
                        size_t most, struct receiver_record *record)
{
    struct ledger_file *file = ledger->file;
    size_t named = 0;
    size_t slot = 0;

    for (size_t at = 0; ledger_next_receiver(ledger, &at, record);) {
        named += !text_equal(record->name, MAIN_RECEIVER);
        slot += slot == record->slot;
    }
    if (slot == LEDGER_RECEIVERS_MOST || (named >= most && !text_equal(name, MAIN_RECEIVER))) {
        return fail(YEV_EFULL,
                    "there are %zu named receivers, which is the limit; "
                    "`yev receivers forget NAME` removes one",
                    named);
    }
    struct position origin = {.stamp = file->origin};
    *record = (struct receiver_record){slot, true, .marks = {origin, origin}};
    snprintf(record->name, sizeof record->name, "%s", name);

    shared_store(file->receivers[slot].name, record->name, sizeof record->name);
    ledger_move(ledger, slot, &record->marks);
    file->receivers[slot].state = side;
    if (slot >= file->receiver_count) {
        file->receiver_count = slot + 1;
    }
    return 0;
}

void ledger_take_side(struct ledger *ledger, enum receiver_state side)
{
    for (size_t slot = 0; slot < ledger_receiver_slots(ledger); slot++) {
        change_state(ledger, slot, side, RECEIVER_AWAY);
    }
    file_lock(ledger->mapping.fd, side, false);
    ledger->sides |= 1U << side;
}

void ledger_leave_side(struct ledger *ledger, enum receiver_state side)
{
    ledger->sides &= ~(1U << side);
    file_unlock(ledger->mapping.fd, side);
}

static bool is_served(const struct ledger *ledger, uint64_t side)
{
    return (ledger->sides & 1U << side) || file_is_locked(ledger->mapping.fd, (off_t)side);
}

static int claim(struct ledger *ledger, enum receiver_state side, const char *name, size_t most,
                 struct receiver_record *record)
{
    /* Meanwhile it may be disconnected or forgotten, neither of which takes the lock. */
    while (ledger_find_receiver(ledger, name, record)) {
        uint64_t state = ledger->file->receivers[record->slot].state;
        if (state > RECEIVER_AWAY && state != side && is_served(ledger, state)) {
            return fail(YEV_EBUSY, "the receiver \"%s\" is connected %s", name,
                        state == RECEIVER_LOCAL ? "through libyev" : "over gNMI");
        }
        if (state != RECEIVER_UNUSED && change_state(ledger, record->slot, state, side)) {
            ledger_get_receiver(ledger, record->slot,
                                record); /* With the other side's last move. */
            return 0;
        }
    }
    return add_receiver(ledger, side, name, most, record);
}

int ledger_claim(struct ledger *ledger, enum receiver_state side, const char *name, size_t most,
                 struct receiver_record *record)
{
    static pthread_mutex_t threads = PTHREAD_MUTEX_INITIALIZER; /* They share the file's lock. */

    pthread_mutex_lock(&threads);
    file_lock(ledger->mapping.fd, CLAIM_BYTE, true);
    int status = claim(ledger, side, name, most, record);
    file_unlock(ledger->mapping.fd, CLAIM_BYTE);
    pthread_mutex_unlock(&threads);
    return status;
}

void ledger_disconnect(struct ledger *ledger, size_t slot)
{
    if (!change_state(ledger, slot, RECEIVER_CONNECTED, RECEIVER_AWAY)) {
        change_state(ledger, slot, RECEIVER_LOCAL, RECEIVER_AWAY);
    }
}

void ledger_move(struct ledger *ledger, size_t slot, const struct receiver_marks *marks)
{
    shared_value_set(&ledger->file->receivers[slot].marks, marks, sizeof *marks);
}

int ledger_forget(struct ledger *ledger, const char *name)
{
    struct receiver_record record;

    if (!ledger_find_receiver(ledger, name, &record)) {
        return fail(YEV_ENOENT, "there is no receiver \"%s\"", excerpt(name).text);
    }
    if (!change_state(ledger, record.slot, RECEIVER_AWAY, RECEIVER_UNUSED)) {
        return fail(YEV_EBUSY, "the receiver \"%s\" is connected; stop its collector first", name);
    }
    return 0;
}

int64_t ledger_horizon(const struct ledger *ledger)
{
    int64_t horizon = NEVER;

    /* This is asked after each commit of the ring, so names are not copied. */
    for (size_t slot = 0; slot < ledger_receiver_slots(ledger); slot++) {
        const struct ledger_receiver *receiver = &ledger->file->receivers[slot];
        struct receiver_marks marks;
        if (receiver->state != RECEIVER_UNUSED) {
            shared_value_get(&receiver->marks, &marks, sizeof marks);
            horizon = clock_earlier(horizon, marks.sent.stamp);
        }
    }
    return horizon == NEVER ? 0 : horizon;
}
