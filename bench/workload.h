/**
 * @file
 * The load that every contender carries, and the one way in which each is measured.
 *
 * An event holds its number as the nine digits of its timestamp's fraction, so a receiver checks
 * count and order without a parser. Programs take `COUNT RATE START_NS` as their last arguments. A
 * rate of 0 is as fast as possible. A start of `-` is read from stdin once the program has printed
 * "ready". The last line that a program prints is its figures, as JSON. Any failure ends it.
 */
#ifndef YEV_BENCH_WORKLOAD_H
#define YEV_BENCH_WORKLOAD_H

#include "base/clock.h"
#include "base/error.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORKLOAD_TIMESTAMP "2026-01-01T00:00:00.000000000Z"
#define WORKLOAD_PATIENCE_NS (30 * SECOND_NS)

struct workload {
    uint64_t count, rate;
    int64_t start_ns; /**< Negative until it has been read. */
};

enum workload_source {
    WORKLOAD_BGP,
    WORKLOAD_SWSS,
    WORKLOAD_SOURCES
};
extern const char *const workload_sources[WORKLOAD_SOURCES];

struct workload_event {
    enum workload_source source;
    const char *tag;
    const event_param_t *params;
    size_t count;
};

/** Exit with status 2 unless there are @p own arguments, and then the workload's. */
struct workload workload_from_arguments(int argc, char **argv, int own);
uint64_t workload_argument(const char *text);

/** Say "ready", and learn when to start. */
void workload_get_ready(struct workload *workload);

/** Sleep until event @p number is due. */
void workload_await(const struct workload *workload, uint64_t number);

/** Write @p number into a copy of WORKLOAD_TIMESTAMP. */
void workload_put_number(char *timestamp, uint64_t number);

/** The event as `{"source:tag":{params}}`, valid until the next call. */
const char *workload_json(const struct workload_event *event, size_t *length);

struct workload_sender {
    void *context;
    void (*send)(void *context, const struct workload_event *event);
    void (*flush)(void *context);
};

/** @return The next message, valid until the next call. */
typedef const void *workload_next_fn(void *context, size_t *length);

/** Send varied events on time, and print the CPU time that each took. */
void workload_send(struct workload *workload, const struct workload_sender *sender);

/** Check that all come in order. Print their rate, and how long after it was due each came. */
void workload_receive(struct workload *workload, workload_next_fn *next, void *context);

#endif
