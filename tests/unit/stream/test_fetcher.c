/* The writer, the cache, the fetcher and several feeds, each on a thread of its own. */
#include "bed.h"

#include "base/thread.h"
#include "cache/cache.h"
#include "stream/feed.h"
#include "stream/fetcher.h"

enum {
    EVENTS = 3000,
    READERS = 3
};

struct reader {
    struct thread thread;
    const struct stream *stream;
    uint64_t qsize;
    uint64_t accounted, faults;
};

static void count_fetch(void *context)
{
    ++*(_Atomic uint64_t *)context;
}

/** It often drops its feed while a fetch is under way, and takes over with a new one. */
static void *read_all(void *argument)
{
    struct reader *reader = argument;
    struct selection all = {0};
    struct feed_options options = {FEED_FOLLOW, &all, .qsize = reader->qsize};
    struct feed *feed;
    uint64_t seed = reader->qsize;

    selection_add(&all, NULL, NULL, NULL, 0);
    reader->faults += feed_open(reader->stream, &options, &feed) != 0;
    while (reader->accounted < EVENTS && reader->faults == 0) {
        struct feed_item item;
        enum step step = feed_next(feed, &item);
        if (step == STEP_READY) {
            reader->accounted += 1 + item.duplicates;
            reader->faults += item.missed > 0 || bed_number(&item.record) + 1 < reader->accounted;
        } else if (step == STEP_WAITING && feed_settled(feed).ordinal == reader->accounted &&
                   chance_below(&seed, 50) == 0) {
            options.from = feed_settled(feed);
            feed_close(feed);
            reader->faults += feed_open(reader->stream, &options, &feed) != 0;
        } else {
            clock_sleep(MILLISECOND_NS * (int64_t)chance_below(&seed, 8));
        }
    }
    feed_close(feed);
    selection_free(&all);
    return NULL;
}

TEST(feeds_miss_nothing_while_the_ring_turns_and_the_cache_commits)
{
    struct reader readers[READERS] = {0};
    _Atomic uint64_t fetches = 0;
    struct cache_news news;
    struct cache *cache;
    struct bed bed;

    bed_open(&bed, (struct latest_limits){100, 1 << 20});
    struct stream stream = {&bed.ring, &bed.ledger, bed.latest};
    struct cache_options options = {
        ".", {&bed.ring, &bed.ledger, bed.latest}, bed.writer, {EVENTS, 1 << 20}, 60 * SECOND_NS};
    assert_int_equal(cache_open(&options, &cache), 0);
    assert_int_equal(fetcher_open(".", &bed.ledger, count_fetch, &fetches, &stream.fetcher), 0);

    for (uint64_t number = 0; number < EVENTS; number++) {
        bed_publish(&bed, number % 7, number);
        if (number % 500 == 100 && number / 500 < READERS) {
            struct reader *reader = &readers[number / 500];
            *reader = (struct reader){.stream = &stream, .qsize = number / 500 * 10};
            assert_int_equal(thread_start(&reader->thread, "reader", read_all, reader), 0);
        }
        assert_false(cache_poll(cache, &news) && strcmp(news.state, "failing") == 0);
    }
    for (size_t i = 0; i < READERS; i++) {
        thread_join(&readers[i].thread);
        assert_int_equal(readers[i].faults, 0);
        assert_int_equal(readers[i].accounted, EVENTS);
    }
    fetcher_close(stream.fetcher);
    assert_true(fetches >= READERS);
    cache_close(cache);
    bed_close(&bed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(feeds_miss_nothing_while_the_ring_turns_and_the_cache_commits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
