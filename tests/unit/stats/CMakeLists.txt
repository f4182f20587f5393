yev_unit_test(latency LINKS yev_stats)
yev_unit_test(ledger LINKS yev_stats)
