yev_unit_test(record LINKS yev_record)
yev_unit_test(json LINKS yev_record PkgConfig::jansson)
yev_unit_test(notice LINKS yev_record -Wl,--wrap=sendto)
