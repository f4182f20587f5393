/**
 * @file
 * What the benchmark's publisher and receiver agree on: each event carries its number as the nine
 * digits of its timestamp's fraction, so that the receiver checks count and order without a parser.
 */
#ifndef YEV_BENCH_WORKLOAD_H
#define YEV_BENCH_WORKLOAD_H

#include "base/clock.h"
#include "base/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WORKLOAD_SECOND "2026-01-01T00:00:00."
enum {
    WORKLOAD_DIGITS = 9
};

static inline void workload_put_number(char *digits, uint64_t number)
{
    for (int i = WORKLOAD_DIGITS - 1; i >= 0; i--, number /= 10) {
        digits[i] = (char)('0' + number % 10);
    }
}

/** When event @p number is meant to be sent. With a @p rate of 0, all are meant to go at once. */
static inline int64_t workload_due_ns(int64_t start_ns, uint64_t rate, uint64_t number)
{
    return rate > 0 ? start_ns + (int64_t)(number * SECOND_NS / rate) : start_ns;
}

static inline void workload_await(int64_t due_ns)
{
    struct timespec due = clock_timespec(due_ns);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
}

static inline uint64_t workload_argument(const char *text)
{
    char *end;
    uint64_t number = strtoull(text, &end, 10);
    if (end == text || *end) {
        fprintf(stderr, "\"%s\" is not a number\n", text);
        exit(2);
    }
    return number;
}

#endif
