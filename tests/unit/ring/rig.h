/**
 * @file
 * A ring with its writer, and numbered events whose every byte follows from the number.
 */
#ifndef YEV_TESTS_RIG_H
#define YEV_TESTS_RIG_H

#include "unit.h"

#include "base/clock.h"
#include "ring/writer.h"

#include <yev/ring.h>

enum {
    RIG_ORIGIN = 1000,
    RIG_MOST_BYTES = 1600, /**< Of a numbered event's payload. */
};

struct rig {
    struct ring ring;
    struct ring_writer *writer;
    struct buffer record;
    uint64_t written;
};

/** Make the ring file @p path, and open its writer. */
struct rig *rig_open(const char *path, uint64_t bytes);
void rig_close(struct rig *rig);

/** Event @p number: of one of three sources, and inline, short or long. */
struct ring_item rig_item(uint64_t number, uint16_t publisher, char payload[RIG_MOST_BYTES]);

/** Append the next one. */
void rig_append(struct rig *rig, uint16_t publisher);

/** Append and commit @p count of them. */
void rig_write(struct rig *rig, uint64_t count);

/** Whether these are the bytes of event @p number. Any thread may call it. */
bool rig_is_payload(uint64_t number, const char *payload, size_t length);
const char *rig_source(uint64_t number);

/** Check that the ring holds every event from its oldest to its head, whole and in order. */
void rig_check(const struct ring *ring);

/** Map @p path as a reader does, with no daemon. */
void rig_map(struct yev_ring *reader, const char *path);

#endif
