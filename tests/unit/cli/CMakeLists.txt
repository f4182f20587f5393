yev_unit_test(scanner LINKS yev_cli)
yev_unit_test(table LINKS yev_cli)
