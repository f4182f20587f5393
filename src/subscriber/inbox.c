#include "subscriber/inbox.h"

#include "base/file.h"

#include <sys/eventfd.h>

enum {
    FULL_BYTES = 256 * 1024
};

/** A record of `length` bytes follows it. */
struct held {
    struct mark after;
    int64_t stamp;
    size_t length;
    uint32_t missed;
    bool at_most;
};

int inbox_init(struct inbox *inbox)
{
    *inbox =
        (struct inbox){eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                       eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), .lock = PTHREAD_MUTEX_INITIALIZER};
    return inbox->ready_fd < 0 || inbox->room_fd < 0 ? fail_errno("cannot make an eventfd") : 0;
}

void inbox_free(struct inbox *inbox)
{
    file_close(inbox->ready_fd);
    file_close(inbox->room_fd);
    buffer_free(&inbox->taking);
    buffer_free(&inbox->waiting);
}

void inbox_start(struct inbox *inbox, const struct mark *mark)
{
    inbox->reached = inbox->done = *mark;
}

bool inbox_is_full(struct inbox *inbox)
{
    pthread_mutex_lock(&inbox->lock);
    bool is_full = inbox->waiting.length >= FULL_BYTES;
    pthread_mutex_unlock(&inbox->lock);
    return is_full;
}

static void hold(struct buffer *out, const struct parcel_item *item, const struct mark *after)
{
    const struct entry *entry = &item->entry;
    struct held held = {*after, entry->position.stamp,
                        (size_t)(entry->record.end - entry->record.source), entry->missed,
                        item->at_most};

    buffer_append(out, &held, sizeof held);
    buffer_append(out, entry->record.source, held.length);
}

/** @return The mark after the parcel. */
static struct mark hold_items(struct buffer *out, struct parcel *parcel, struct mark mark)
{
    bool is_live = parcel->kind == PARCEL_LIVE;
    struct parcel_item item;

    mark = is_live ? mark : parcel->from;
    while (parcel_take_item(parcel, &item)) {
        if (!is_live || item.entry.position.stamp > mark.position.stamp) {
            mark_pass(&mark, &item.entry);
            hold(out, &item, !is_live && parcel->items_bytes == 0 ? &parcel->to : &mark);
        }
    }
    if (is_live && parcel->to.position.stamp > mark.position.stamp) {
        mark.position = parcel->to.position;
    }
    return is_live ? mark : parcel->to;
}

/** With no event waiting or lent, what the filter has left out since the last is done too. */
static void catch_up(struct inbox *inbox)
{
    if (!inbox->is_ready && !inbox->is_lent) {
        inbox->done = inbox->reached;
    }
}

bool inbox_put(struct inbox *inbox, struct parcel *parcel)
{
    if (parcel->kind == PARCEL_LIVE &&
        (parcel->from.origin != inbox->reached.origin ||
         parcel->from.position.stamp > inbox->reached.position.stamp)) {
        return false;
    }
    pthread_mutex_lock(&inbox->lock);
    catch_up(inbox);
    size_t length = inbox->waiting.length;
    struct mark after = hold_items(&inbox->waiting, parcel, inbox->reached);
    bool is_put = !inbox->waiting.failed;

    if (is_put) {
        inbox->reached = after;
    } else {
        buffer_clear(&inbox->waiting);
        inbox->waiting.length = length;
    }
    if (inbox->waiting.length > 0 && !inbox->is_ready) {
        inbox->is_ready = true;
        eventfd_write(inbox->ready_fd, 1);
    }
    pthread_mutex_unlock(&inbox->lock);
    return is_put;
}

struct mark inbox_done(struct inbox *inbox)
{
    pthread_mutex_lock(&inbox->lock);
    catch_up(inbox);
    struct mark done = inbox->done;
    pthread_mutex_unlock(&inbox->lock);
    return done;
}

static struct held next_held(const struct inbox *inbox)
{
    struct held held;
    memcpy(&held, inbox->taking.data + inbox->taken_bytes, sizeof held);
    return held;
}

static void settle(struct inbox *inbox)
{
    if (inbox->is_lent) {
        inbox->done = inbox->lent;
        inbox->is_lent = false;
    }
}

void inbox_settle(struct inbox *inbox)
{
    pthread_mutex_lock(&inbox->lock);
    settle(inbox);
    pthread_mutex_unlock(&inbox->lock);
}

bool inbox_peek(struct inbox *inbox, struct parcel_item *item)
{
    pthread_mutex_lock(&inbox->lock);
    settle(inbox);
    if (inbox->taken_bytes == inbox->taking.length) {
        struct buffer emptied = inbox->taking;
        inbox->taking = inbox->waiting;
        inbox->waiting = emptied;
        inbox->waiting.length = inbox->taken_bytes = 0;
        if (inbox->taking.length >= FULL_BYTES) {
            eventfd_write(inbox->room_fd, 1);
        }
    }
    pthread_mutex_unlock(&inbox->lock);

    if (inbox->taking.length == 0) {
        return false;
    }
    struct held held = next_held(inbox);
    const char *record = inbox->taking.data + inbox->taken_bytes + sizeof held;
    *item = (struct parcel_item){
        {{.stamp = held.stamp}, held.missed, .record = record_view(record, held.length)},
        held.at_most};
    return true;
}

void inbox_take(struct inbox *inbox)
{
    struct held held = next_held(inbox);
    eventfd_t count;

    inbox->taken_bytes += sizeof held + held.length;
    pthread_mutex_lock(&inbox->lock);
    inbox->lent = held.after;
    inbox->is_lent = true;
    if (inbox->taken_bytes == inbox->taking.length && inbox->waiting.length == 0) {
        inbox->is_ready = false;
        eventfd_read(inbox->ready_fd, &count);
    }
    pthread_mutex_unlock(&inbox->lock);
}
