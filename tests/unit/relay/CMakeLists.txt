yev_unit_test(copier LINKS bed yev_copier)
