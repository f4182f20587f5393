yev_unit_test(custody LINKS yev_gnmi)
yev_unit_test(encode LINKS yev_gnmi)
yev_unit_test(path LINKS yev_gnmi)
yev_unit_test(route LINKS yev_gnmi)
