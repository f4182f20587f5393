/**
 * @file
 * The broker without its threads and sockets, on the smallest ring. Every entry is checked as it is
 * committed: it must be a sound record, and follow from the one before.
 */
#ifndef YEV_TESTS_FUZZ_BROKER_H
#define YEV_TESTS_FUZZ_BROKER_H

#include "fuzz.h"

#include "ring/writer.h"
#include "stats/ledger.h"

/** Ends an item's record in an input. It is no part of any UTF-8. */
#define ITEM_END 0xff

struct broker {
    struct ring ring;
    struct ledger ledger;
    struct ring_writer *writer;
    struct ingest *ingest;

    struct ring_hold watch;
    struct ring_head checked;
    struct buffer scratch;
};

/** Start on a new ring and ledger, in the working directory. */
void broker_open(struct broker *broker);

/** Start on the `ring` and the `ledger` that are open in @p broker, checking what they hold. */
void broker_resume(struct broker *broker);

void broker_close(struct broker *broker);

/** Enter @p count events of several shapes, and a loss now and then, as a publisher would. */
void broker_fill(struct broker *broker, unsigned count);

/** The models stay compiled from one input to the next. */
struct checker *broker_checker(void);

/**
 * Append an outbox item: a byte of flags, how many numbers it skips, its time, and a record up to
 * ITEM_END. Under the flag 0x80 the item's header is then damaged.
 *
 * @param sequence  The number before, which becomes its own.
 */
void input_item(struct input *input, uint64_t *sequence, struct buffer *items);

#endif
