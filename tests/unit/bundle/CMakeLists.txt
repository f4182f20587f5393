yev_unit_test(bundle LINKS yev_bundle)
