yev_component(config SOURCES config.c LINKS yev_cache yev_client yev_redis PkgConfig::jansson)

add_executable(yevd broker.c daemon.c flags.c front.c main.c notify.c)
target_link_libraries(yevd PRIVATE yev_admin yev_config yev_fanout yev_gnmi yev_http yev_program
                      yev_proxy yev_redis yev_relay yev_sonic)
install(TARGETS yevd)
