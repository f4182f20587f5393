yev_unit_test(sonic_message SOURCES ${PROJECT_SOURCE_DIR}/tests/fuzz/fuzz_sonic.c
              LINKS yev_sonic_format)
yev_unit_test(sonic_form LINKS yev_sonic_format)
yev_unit_test(sonic_repair LINKS yev_sonic_format)
yev_unit_test(sonic_roster LINKS yev_sonic)
yev_unit_test(sonic_endpoints LINKS yev_sonic)
