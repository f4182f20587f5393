yev_unit_test(inbox THREADED LINKS yev_subscriber)
