yev_unit_test(claim THREADED LINKS yev_stats)
yev_unit_test(fanout THREADED SOURCES ../ring/rig.c LINKS yev_fanout yev_subscriber)
