/**
 * @file
 * From publishers' frames to entries in the ring: resends dropped, gaps counted, and what was not
 * validated checked. A frame is untrusted bytes, whether it came from a socket or an outbox.
 */
#ifndef YEV_PROXY_INGEST_H
#define YEV_PROXY_INGEST_H

#include "outbox/frame.h"
#include "proxy/checker.h"
#include "ring/publishers.h"
#include "ring/writer.h"
#include "stats/ledger.h"

struct ingest {
    struct ring_writer *writer;
    struct ledger *ledger;
    struct checker *checker;
    struct publishers publishers;
    size_t most_bytes; /**< Of a record. */

    struct invalid_reports reports;
    struct buffer checked, notice, batch;
};

int ingest_init(struct ingest *ingest, struct ring *ring, struct ring_writer *writer,
                struct ledger *ledger, struct checker *checker, size_t most_bytes);
void ingest_free(struct ingest *ingest);

/** Whether the numbers in a frame agree with each other. */
bool frame_is_sound(const struct frame *frame);

/**
 * How many leading bytes of @p items are whole items and batches that belong in @p frame, in order.
 * @p *last becomes the number of the last of them, or `after`.
 */
size_t frame_measure_items(const struct frame *frame, const char *items, size_t length,
                           uint64_t *last);

/**
 * Enter what is new in a sound frame whose items have been measured, and commit it. The numbers
 * that have no item are lost for @p cause.
 *
 * @return false, with nothing entered, if it starts beyond where the publisher has come.
 */
bool ingest_frame(struct ingest *ingest, uint16_t publisher, const struct frame *frame,
                  const char *items, size_t length, enum loss_cause cause);

/** Enter an event of the daemon's own. */
void ingest_own(struct ingest *ingest, const struct buffer *record);

#endif
