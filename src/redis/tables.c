#include "redis/tables.h"

#include "sonic/form.h"

#include <inttypes.h>
#include <stdio.h>

static void put_count(struct talk *talk, const char *table, const char *name, uint64_t count)
{
    char key[128];
    char value[24];

    snprintf(key, sizeof key, "%s%s", table, name);
    snprintf(value, sizeof value, "%" PRIu64, count);
    talk_queue(talk, "HSET", key, "value", value, NULL);
}

void tables_put_stats(struct talk *talk, const uint64_t counters[COUNTERS])
{
    for (unsigned i = 0; i < COUNTERS; i++) {
        put_count(talk, "EVENT-STATS|", counter_name(i), counters[i]);
    }
}

void tables_put_sonic_counters(struct talk *talk, const uint64_t counters[COUNTERS])
{
    static const char table[] = "COUNTERS_EVENTS:";
    uint64_t in_cache =
        counters[COUNTER_MISSED_CACHE_OVERFLOW] + counters[COUNTER_MISSED_CACHE_FAULT];

    put_count(talk, table, "published", counters[COUNTER_PUBLISHED]);
    put_count(talk, table, "missed_to_cache", in_cache);
    put_count(talk, table, "missed_internal", counters[COUNTER_MISSED] - in_cache);
    put_count(talk, table, "missed_by_slow_receiver", counters[COUNTER_SUPPRESSED]);
    put_count(talk, table, "latency_in_ms", counters[COUNTER_AVG_LATENCY] / 1000);
}

static bool write_key(const struct entry *entry, struct buffer *key)
{
    struct sonic_params params;
    struct field param;

    buffer_clear(key);
    buffer_printf(key, "%s|%s", entry->record.source, entry->record.tag);
    sonic_params_open(&params, &entry->record, entry->position.stamp);
    while (sonic_params_next(&params, &param)) {
        if (param.traits & FIELD_IS_KEY) {
            buffer_printf(key, "|%s", param.value);
        }
    }
    return sonic_params_close(&params) && !key->failed;
}

bool tables_put_event(struct talk *talk, const struct entry *entry, struct buffer *key)
{
    struct sonic_params params;
    struct field param;

    if (!write_key(entry, key)) {
        return false;
    }
    talk_queue(talk, "MULTI", NULL);
    talk_queue(talk, "DEL", buffer_text(key), NULL);
    talk_word(talk, "HSET");
    talk_word(talk, buffer_text(key));
    sonic_params_open(&params, &entry->record, entry->position.stamp);
    while (sonic_params_next(&params, &param)) {
        talk_word(talk, param.name);
        talk_word(talk, param.value);
    }
    talk_queue(talk, NULL);
    talk_queue(talk, "EXEC", NULL);
    return sonic_params_close(&params);
}
