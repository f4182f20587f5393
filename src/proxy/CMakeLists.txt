yev_component(proxy SOURCES checker.c collector.c ingest.c proxy.c
    LINKS yev_group yev_ring yev_stats yev_schema yev_program PkgConfig::zmq)
