yev_unit_test(feed LINKS bed)
yev_unit_test(fetcher THREADED LINKS bed)
