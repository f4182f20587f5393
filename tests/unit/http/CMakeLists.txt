yev_unit_test(question LINKS yev_http)
