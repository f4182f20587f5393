yev_unit_test(filter LINKS yev_filter)
