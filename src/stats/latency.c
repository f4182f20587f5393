#include "stats/latency.h"

enum {
    STEP_BITS = 3,
    STEPS = 1 << STEP_BITS
};

static unsigned bucket_of(uint64_t us)
{
    if (us < STEPS) {
        return (unsigned)us;
    }
    unsigned shift = (unsigned)(63 - __builtin_clzll(us)) - STEP_BITS;
    unsigned bucket = shift * STEPS + (unsigned)(us >> shift);
    return bucket < LATENCY_BUCKETS ? bucket : LATENCY_BUCKETS - 1;
}

static uint64_t top_of(unsigned bucket)
{
    if (bucket < STEPS || bucket == LATENCY_BUCKETS - 1) {
        return bucket < STEPS ? bucket : UINT64_MAX;
    }
    return ((uint64_t)(STEPS + bucket % STEPS + 1) << (bucket / STEPS - 1)) - 1;
}

void latency_record(struct ledger *ledger, uint64_t latency_us)
{
    uint64_t us = latency_us > 0 ? latency_us : 1; /* A least of 0 means that there is none yet. */
    uint64_t least = ledger_get(ledger, TALLY_LATENCY_LEAST_US);
    unsigned bucket = TALLY_LATENCY + bucket_of(us);

    if (least == 0 || us < least) {
        ledger_set(ledger, TALLY_LATENCY_LEAST_US, us);
    }
    if (us > ledger_get(ledger, TALLY_LATENCY_MOST_US)) {
        ledger_set(ledger, TALLY_LATENCY_MOST_US, us);
    }
    ledger_set(ledger, TALLY_LATENCY_SUM_US, ledger_get(ledger, TALLY_LATENCY_SUM_US) + us);
    ledger_set(ledger, bucket, ledger_get(ledger, bucket) + 1);
}

static uint64_t count_all(const struct ledger *ledger)
{
    uint64_t count = 0;
    for (unsigned bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        count += ledger_get(ledger, TALLY_LATENCY + bucket);
    }
    return count;
}

uint64_t latency_average_us(const struct ledger *ledger)
{
    uint64_t count = count_all(ledger);
    return count > 0 ? ledger_get(ledger, TALLY_LATENCY_SUM_US) / count : 0;
}

uint64_t latency_percentile_us(const struct ledger *ledger, unsigned percent)
{
    uint64_t rank = (count_all(ledger) * percent + 99) / 100;
    uint64_t most = ledger_get(ledger, TALLY_LATENCY_MOST_US);
    uint64_t seen = 0;

    for (unsigned bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        seen += ledger_get(ledger, TALLY_LATENCY + bucket);
        if (seen >= rank) {
            return top_of(bucket) < most ? top_of(bucket) : most;
        }
    }
    return most;
}
