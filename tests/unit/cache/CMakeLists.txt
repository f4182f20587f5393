add_library(bed STATIC bed.c)
target_include_directories(bed PUBLIC .)
target_link_libraries(bed PUBLIC yev_stream PkgConfig::cmocka)

yev_unit_test(chunk LINKS bed)
yev_unit_test(latest LINKS bed)
