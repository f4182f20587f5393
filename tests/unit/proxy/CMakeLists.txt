add_library(proxy_rig STATIC rig.c)
target_link_libraries(proxy_rig PUBLIC yev_proxy PkgConfig::cmocka)
target_compile_definitions(proxy_rig PRIVATE YEV_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

yev_unit_test(ingest LINKS proxy_rig)
yev_unit_test(proxy THREADED LINKS proxy_rig yev_publisher)
