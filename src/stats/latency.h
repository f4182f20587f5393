/**
 * @file
 * Latencies in the ledger: least, most, sum, and a histogram with eight buckets to each doubling.
 */
#ifndef YEV_STATS_LATENCY_H
#define YEV_STATS_LATENCY_H

#include "stats/ledger.h"

/** One thread at a time may call this. */
void latency_record(struct ledger *ledger, uint64_t latency_us);

uint64_t latency_average_us(const struct ledger *ledger);

/** The latency that @p percent of all do not exceed, too high by an eighth at most. */
uint64_t latency_percentile_us(const struct ledger *ledger, unsigned percent);

#endif
