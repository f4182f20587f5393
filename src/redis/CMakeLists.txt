yev_component(redis
    SOURCES address.c redis.c tables.c talk.c
    LINKS yev_sonic_format yev_stream PkgConfig::hiredis)
