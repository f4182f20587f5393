/*
 * Feeds over a real ring and store with tiny limits, checked against a plain list of all that was
 * published. YEV_ROUNDS makes a longer run.
 */
#include "bed.h"

#include "stream/feed.h"
#include "stream/fetcher.h"

enum {
    ENTRIES = 600,
    KEYS = 24,
    READERS = 8
};

struct world {
    uint64_t seed;
    struct bed bed;
    struct stream stream;
    struct store *store;
    struct store_limits limits;
    struct latest_limits latest_limits;
    bool has_faults;  /**< The store is not waited for, so it has holes. */
    bool is_lossless; /**< The store keeps everything. */
    struct selection all, even;

    /** The model. An event's number is its index. */
    struct {
        struct position position;
        uint64_t key, weight;
        bool is_event;
    } entries[ENTRIES];
    size_t count;
};

/** A consumer and what it has been told. */
struct reader {
    struct feed_options options;
    struct feed *feed;
    int64_t start, last; /**< Its first stamp, and the last that it was given. */
    uint64_t told, per_key[KEYS];
    size_t last_of[KEYS]; /**< An index + 1. */
    bool is_inexact, has_ended;
};

static uint64_t below(struct world *world, uint64_t bound)
{
    return chance_below(&world->seed, bound);
}

static void open_world(struct world *world)
{
    struct bed *bed = &world->bed;

    bed_open(bed, world->latest_limits);
    world->stream = (struct stream){&bed->ring, &bed->ledger, bed->latest};
    assert_int_equal(fetcher_open(".", &bed->ledger, NULL, NULL, &world->stream.fetcher), 0);
    assert_int_equal(store_open(".", &(struct store_sources){&bed->ring, &bed->ledger, bed->latest},
                                &world->limits, &world->store),
                     0);
}

/** Stop, and lose the run directory. */
static void close_world(struct world *world)
{
    assert_int_equal(store_commit(world->store, COMMIT_FINAL, NULL), 0);
    fetcher_close(world->stream.fetcher);
    store_close(world->store);
    bed_close(&world->bed);
    assert_int_equal(unlink("ring") | unlink("ledger"), 0);
}

static void publish(struct world *world, uint64_t count)
{
    for (; count > 0 && world->count < ENTRIES; count--, world->count++) {
        bool is_event = below(world, 20) > 0;
        uint64_t key = below(world, 1 + below(world, KEYS));
        uint64_t weight = is_event ? 1 : 1 + below(world, 5);

        world->entries[world->count] =
            (__typeof__(world->entries[0])){is_event ? bed_publish(&world->bed, key, world->count)
                                                     : bed_lose(&world->bed, (uint32_t)weight),
                                            key, weight, is_event};
        assert_true(latest_follow(world->bed.latest));
        bool is_due = ring_head(&world->bed.ring).next - store_next(world->store) > 25;
        if (below(world, 60) == 0 || (is_due && !world->has_faults)) {
            assert_int_equal(store_commit(world->store, COMMIT_QUICK, NULL), 0);
        }
    }
}

/** How many events were published with stamps in [start, end): of one key, or with KEYS, all. */
static uint64_t published(const struct world *world, int64_t start, int64_t end, uint64_t key)
{
    uint64_t count = 0;
    for (size_t i = 0; i < world->count; i++) {
        int64_t stamp = world->entries[i].position.stamp;
        if (stamp >= start && stamp < end &&
            (key == KEYS || (world->entries[i].is_event && world->entries[i].key == key))) {
            count += world->entries[i].weight;
        }
    }
    return count;
}

/** A time at or beside an entry's stamp. */
static int64_t any_time(struct world *world)
{
    return world->entries[below(world, world->count)].position.stamp - 1 + (int64_t)below(world, 3);
}

static void open_reader(struct world *world, struct reader *reader)
{
    struct feed_options *options = &reader->options;
    int64_t one = any_time(world);
    int64_t other = any_time(world);

    *reader = (struct reader){{below(world, 3), below(world, 3) ? &world->all : &world->even,
                               .qsize = below(world, 2) * below(world, 40)}};
    if (options->kind == FEED_FOLLOW) {
        options->from = world->entries[below(world, world->count)].position;
        options->end = NEVER;
        reader->start = options->from.stamp + 1;
    } else if (options->kind == FEED_RANGE) {
        reader->start = options->start = below(world, 8) ? clock_earlier(one, other) : 0;
        options->end = below(world, 2) ? clock_later(one, other) : NEVER;
    } else {
        options->end = one;
    }
    assert_int_equal(feed_open(&world->stream, options, &reader->feed), 0);
}

static void check_event(const struct world *world, struct reader *reader,
                        const struct feed_item *item)
{
    size_t number = bed_number(&item->record);
    uint64_t key = world->entries[number].key;

    assert_int_equal(item->stamp, world->entries[number].position.stamp);
    assert_true(selection_matches(reader->options.selection, &item->record));
    reader->told += 1 + item->duplicates;
    reader->per_key[key] += 1 + item->duplicates;
    reader->last_of[key] = number + 1;

    /* It stands only for repeats of itself that nothing else has stood for. */
    assert_true(reader->per_key[key] <= published(world, reader->start, item->stamp + 1, key));
    assert_true(item->duplicates == 0 || reader->options.qsize > 0 || !world->is_lossless);
}

static void check_item(const struct world *world, struct reader *reader,
                       const struct feed_item *item)
{
    bool ends_snapshot = reader->options.kind == FEED_SNAPSHOT && item->missed > 0;

    assert_true(item->stamp > reader->last - ends_snapshot);
    assert_true(item->stamp >= reader->start && item->stamp < reader->options.end);
    reader->last = item->stamp;
    if (item->missed == 0) {
        check_event(world, reader, item);
        return;
    }
    assert_true(item->cause == LOSS_CAUSES || !world->is_lossless);
    assert_true(item->cause != LOSS_CACHE_FAULT || world->has_faults);
    reader->told += item->missed;
    if (record_find(&item->record, "at_most")) {
        assert_true(world->has_faults);
        reader->is_inexact = true;
    }
}

/** A range with no qsize can be resumed after any item, and a receiver where nothing is owed. */
static void resume(struct world *world, struct reader *reader)
{
    struct feed_options *options = &reader->options;
    struct position settled = feed_settled(reader->feed);

    if (options->kind == FEED_RANGE && options->qsize == 0) {
        options->start = reader->last + 1;
    } else if (options->kind == FEED_FOLLOW && settled.stamp >= reader->last &&
               settled.ordinal == feed_accounted(reader->feed).ordinal) {
        options->from = settled;
    } else {
        return;
    }
    feed_close(reader->feed);
    assert_int_equal(feed_open(&world->stream, options, &reader->feed), 0);
}

static void read_some(struct world *world, struct reader *reader, uint64_t count)
{
    struct feed_item item;

    while (count > 0 && !reader->has_ended) {
        enum step step = feed_next(reader->feed, &item);
        assert_int_not_equal(step, STEP_WAITING);
        reader->has_ended = step == STEP_END;
        if (step == STEP_IDLE && reader->options.end == NEVER) {
            return;
        }
        if (step == STEP_READY) {
            count--;
            check_item(world, reader, &item);
            if (below(world, 20) == 0) {
                resume(world, reader);
            }
        }
    }
}

/** With everything kept, a reader has the last of each key, and a snapshot has nothing else. */
static void check_keys(const struct world *world, const struct reader *reader)
{
    const struct feed_options *options = &reader->options;

    for (uint64_t key = 0; key < KEYS; key += options->selection == &world->all ? 1 : 2) {
        uint64_t count = published(world, reader->start, options->end, key);
        assert_int_equal(reader->per_key[key], options->kind == FEED_SNAPSHOT ? count > 0 : count);
        if (count > 0) {
            int64_t last = world->entries[reader->last_of[key] - 1].position.stamp;
            assert_int_equal(published(world, last + 1, options->end, key), 0);
        }
    }
}

static void close_reader(struct world *world, struct reader *reader)
{
    const struct feed_options *options = &reader->options;
    uint64_t wanted = 0;

    read_some(world, reader, UINT64_MAX);
    feed_close(reader->feed);
    if (world->is_lossless) {
        check_keys(world, reader);
    }
    if (options->kind == FEED_SNAPSHOT) {
        return;
    }
    uint64_t total = published(world, reader->start, options->end, KEYS);
    for (uint64_t key = 0; key < KEYS; key += 2) {
        wanted += published(world, reader->start, options->end, key);
    }
    assert_in_range(reader->told, options->selection == &world->all ? total : wanted,
                    reader->is_inexact ? UINT64_MAX : total);
}

/** Readers come, read a little at a time and go, while events are published. */
static void live(struct world *world, size_t until_count)
{
    struct reader readers[READERS];

    for (size_t i = 0; i < READERS; i++) {
        open_reader(world, &readers[i]);
    }
    while (world->count < until_count) {
        struct reader *reader = &readers[below(world, READERS)];
        publish(world, below(world, 4) == 0 ? below(world, 40) : 0);
        read_some(world, reader, below(world, 12));
        if (below(world, 4) == 0) {
            close_reader(world, reader);
            open_reader(world, reader);
        }
    }
    for (size_t i = 0; i < READERS; i++) {
        close_reader(world, &readers[i]);
    }
}

static void play(uint64_t seed)
{
    struct world world = {seed, .is_lossless = seed % 3 == 0, .has_faults = seed % 3 == 1};

    world.limits = (struct store_limits){ENTRIES, 1 << 20};
    if (!world.is_lossless) {
        world.limits = (struct store_limits){below(&world, 200), below(&world, 8000)};
    }
    world.latest_limits = (struct latest_limits){1 + below(&world, 2 * KEYS), 1 << 20};
    selection_add(&world.all, NULL, NULL, NULL, 0);
    selection_add(&world.even, "test", "even", NULL, 0);

    for (size_t until_count = ENTRIES / 2; until_count <= ENTRIES; until_count += ENTRIES / 2) {
        open_world(&world);
        publish(&world, world.count == 0);
        live(&world, until_count);
        close_world(&world);
    }
    assert_int_equal(unlink("cache.db") | unlink("cache.db-wal") | unlink("cache.db-shm"), 0);
    selection_free(&world.all);
    selection_free(&world.even);
}

TEST(every_feed_accounts_for_what_was_published)
{
    const char *rounds = getenv("YEV_ROUNDS");

    for (uint64_t seed = 0; seed < (rounds ? strtoull(rounds, NULL, 10) : 15); seed++) {
        print_message("seed %llu\n", (unsigned long long)seed);
        play(seed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {scratch_test(every_feed_accounts_for_what_was_published)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
