yev_component(ring SOURCES publishers.c ring.c salvage.c writer.c
    LINKS yev_outbox yev_record PkgConfig::xxhash)
