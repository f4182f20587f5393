yev_component(stats SOURCES counters.c latency.c ledger.c LINKS yev_record)
