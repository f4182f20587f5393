#include "unit.h"

#include "base/thread.h"
#include "subscriber/inbox.h"

#include <poll.h>
#include <sys/eventfd.h>

enum {
    MANY = 30000
};

/** Put a live parcel that covers the stamps after @p from, with an event at each up to @p last. */
static bool put(struct inbox *inbox, int64_t from, int64_t last, int64_t to)
{
    struct buffer items = {0};

    for (int64_t stamp = from + 1; stamp <= last; stamp++) {
        struct entry entry = {{stamp, (uint64_t)stamp}, .record = record_view("s\0t", 4)};
        parcel_write_item(&(struct parcel_item){entry}, &items);
    }
    bool is_put =
        inbox_put(inbox, &(struct parcel){PARCEL_LIVE, .from = {0, {from}}, .to = {0, {to}},
                                          .items = items.data, .items_bytes = items.length});
    buffer_free(&items);
    return is_put;
}

static bool is_readable(int fd, int timeout_ms)
{
    return poll(&(struct pollfd){fd, POLLIN}, 1, timeout_ms) == 1;
}

static int64_t take(struct inbox *inbox)
{
    struct parcel_item item;
    assert_true(inbox_peek(inbox, &item));
    inbox_take(inbox);
    return item.entry.position.stamp;
}

TEST(an_overlap_is_dropped_and_a_gap_is_refused)
{
    struct inbox inbox;

    assert_int_equal(inbox_init(&inbox), 0);
    inbox_start(&inbox, &(struct mark){0, {2}});
    assert_true(put(&inbox, 0, 1, 1));
    assert_false(put(&inbox, 3, 4, 4));
    assert_false(is_readable(inbox.ready_fd, 0));
    assert_true(put(&inbox, 1, 4, 4));
    assert_int_equal(take(&inbox), 3);
    assert_true(is_readable(inbox.ready_fd, 0));
    assert_int_equal(take(&inbox), 4);
    assert_false(is_readable(inbox.ready_fd, 0));
    inbox_free(&inbox);
}

TEST(an_event_is_done_only_when_the_taker_is_back)
{
    struct inbox inbox;

    assert_int_equal(inbox_init(&inbox), 0);
    assert_true(put(&inbox, 0, 2, 9));
    take(&inbox);
    assert_int_equal(inbox_done(&inbox).position.stamp, 0);
    take(&inbox);
    assert_int_equal(inbox_done(&inbox).position.stamp, 1);
    inbox_settle(&inbox);
    assert_int_equal(inbox_done(&inbox).position.stamp, 9);
    assert_int_equal(inbox_done(&inbox).tally, 2);

    assert_true(put(&inbox, 9, 10, 10));
    assert_int_equal(inbox_done(&inbox).position.stamp, 9);
    inbox_free(&inbox);
}

static void *fill(void *inbox)
{
    int room_fd = ((struct inbox *)inbox)->room_fd;
    eventfd_t count;

    for (int64_t at = 0; at < MANY && put(inbox, at, at + 1000, at + 1000); at += 1000) {
        while (inbox_is_full(inbox) && is_readable(room_fd, -1)) {
            eventfd_read(room_fd, &count);
        }
    }
    return NULL;
}

TEST(two_threads_wake_each_other_through_a_full_inbox)
{
    struct inbox inbox;
    struct thread filler = {0};

    assert_int_equal(inbox_init(&inbox), 0);
    assert_int_equal(thread_start(&filler, "filler", fill, &inbox), 0);
    while (!inbox_is_full(&inbox)) {
        usleep(1000);
    }
    for (int64_t stamp = 1; stamp <= MANY; stamp++) {
        assert_true(is_readable(inbox.ready_fd, -1));
        assert_int_equal(take(&inbox), stamp);
    }
    thread_join(&filler);
    inbox_free(&inbox);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_overlap_is_dropped_and_a_gap_is_refused),
        cmocka_unit_test(an_event_is_done_only_when_the_taker_is_back),
        cmocka_unit_test(two_threads_wake_each_other_through_a_full_inbox),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
